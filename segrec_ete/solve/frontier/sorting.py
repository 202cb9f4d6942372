"""Sorts millions of rows by several keys, several times as fast as `np.lexsort`."""

from collections.abc import Iterator, Sequence

import numpy as np

from segrec_ete.model.arrays import Ints
from segrec_ete.solve.frontier.budget import Budget

_FEW = 1000


def sorted_by(keys: Sequence[Ints], budget: Budget) -> Ints:
    """The stable order of the rows, with the first key foremost.

    NumPy sorts plain integers with vector instructions. So the keys and the row's number are
    packed into one integer. If they do not fit, the least significant part is sorted first.
    """
    count = len(keys[0])
    budget.spend(10_000 + 30 * count)
    if count < _FEW:
        return np.lexsort(keys[::-1])
    places, place_bits, order = np.arange(count), count.bit_length(), None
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
    """All bits of the keys, from the least significant, in words of at most `size` bits."""
    word, used = None, 0
    for given in reversed(keys):
        key = np.subtract(given, given.min(), dtype=np.int64)
        bits = int(key.max()).bit_length()
        while bits > size - used:
            part = (key & ((1 << (size - used)) - 1)) << used
            yield part if word is None else word | part
            key >>= size - used
            word, used, bits = None, 0, bits - (size - used)
        if bits:
            key <<= used
            word, used = key if word is None else np.bitwise_or(word, key, out=word), used + bits
    if word is not None:
        yield word
