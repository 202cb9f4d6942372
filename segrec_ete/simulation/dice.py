"""Random draws that are the same on every machine and in every version of Python.

Python promises this for `Random.random` alone, and `math.log` may differ in its last bit from one
C library to the next. So everything here is made of `random`, comparison and plain arithmetic.
"""

from collections.abc import Iterable, Sequence
from random import Random
from typing import TypeVar

T = TypeVar("T")


class Dice:
    """A seeded source of random draws. `uniform()` is from 0 up to, but not including, 1."""

    def __init__(self, seed: int) -> None:
        self.uniform = Random(seed).random

    def below(self, count: int) -> int:
        """Draw a whole number from 0 to `count` - 1."""
        return int(self.uniform() * count)

    def choice(self, items: Sequence[T]) -> T:
        """Draw one of the items, each with the same probability."""
        return items[int(self.uniform() * len(items))]

    def shuffled(self, items: Iterable[T]) -> list[T]:
        """Return the items in random order, by the Fisher-Yates shuffle."""
        order = list(items)
        for last in range(len(order) - 1, 0, -1):
            other = self.below(last + 1)
            order[last], order[other] = order[other], order[last]
        return order

    def spawn(self) -> "Dice":
        """Return new dice that are seeded from these.

        Drawing from the new dice does not change what these will draw.
        """
        return Dice(self.below(2**53))

    def exponential(self) -> float:
        """Draw an exponential waiting time with mean 1, by von Neumann's method.

        A falling run of uniform draws that starts at x has an odd length with probability
        exp(-x). Such an x is the wait's fraction, and each run refused before it adds 1.
        """
        whole = 0
        while True:
            first = last = self.uniform()
            odd = True
            while (draw := self.uniform()) < last:
                last = draw
                odd = not odd
            if odd:
                return whole + first
            whole += 1
