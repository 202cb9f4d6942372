"""Sorts millions of rows by several keys, several times as fast as `np.lexsort`.

Narrowing sorts all candidates of a branch, and would otherwise spend much of its time on that.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from segrec_ete.model.arrays import Ints
from segrec_ete.solve.frontier.budget import Budget

_FEW = 1000  # For fewer rows, packing the keys costs more than it saves.


def sorted_by(keys: Sequence[Ints], budget: Budget) -> Ints:
    """Return the stable order of the rows, in which the first key counts most.

    NumPy sorts plain integers with vector instructions. So the keys and the row's number are
    packed into one integer. If they do not fit, the least significant part is sorted first.
    """
    count = len(keys[0])
    budget.spend(10_000 + 30 * count)
    if count < _FEW:
        return np.lexsort(keys[::-1])
    places = np.arange(count)
    place_bits = count.bit_length()
    order = None
    for word in _words(keys, 63 - place_bits):
        packed = word if order is None else word[order]
        packed <<= place_bits
        packed |= places
        packed.sort()
        packed &= (1 << place_bits) - 1
        order = packed if order is None else order[packed]
        budget.spend(0)
    return places if order is None else order


def _words(keys: Sequence[Ints], size: int) -> Iterator[Ints]:
    """Yield all bits of the keys in words of at most `size` bits, the least significant first."""
    word = None
    used = 0
    for given in reversed(keys):
        key = np.subtract(given, given.min(), dtype=np.int64)
        bits = int(key.max()).bit_length()
        while bits > size - used:
            part = (key & ((1 << (size - used)) - 1)) << used
            yield part if word is None else word | part
            key >>= size - used
            bits -= size - used
            word = None
            used = 0
        if bits:
            key <<= used
            word = key if word is None else np.bitwise_or(word, key, out=word)
            used = used + bits
    if word is not None:
        yield word
