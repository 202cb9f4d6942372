"""Guards the arrays of a result, so that no plugin or script can change it by mistake."""

import copy
import dataclasses
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from segrec_ete.model.reconciliation import Reconciliation

Value = TypeVar("Value")


def read_only(value: Value) -> Value:
    """Return a copy of a value in which every array is a view that cannot be written to."""
    guarded: Any = value
    if isinstance(value, np.ndarray):
        guarded = value.view()
        guarded.flags.writeable = False
    elif isinstance(value, tuple) and hasattr(value, "_make"):  # A named tuple.
        guarded = value._make(map(read_only, value))
    elif dataclasses.is_dataclass(value) or isinstance(value, Reconciliation):
        lazy = [name for name, a in vars(type(value)).items() if isinstance(a, cached_property)]
        guarded = copy.copy(value)
        vars(guarded).update({n: read_only(getattr(value, n)) for n in [*vars(value), *lazy]})
    return guarded
