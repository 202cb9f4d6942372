"""Array types, and the constant that means "no node".

An array's name gives its index, then its content: `nodes_parent[node]` is a node's parent.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

NO_NODE = -1

Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]
Bytes = NDArray[np.uint8]
Floats = NDArray[np.float64]
