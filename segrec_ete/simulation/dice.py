"""Random draws that are the same on every machine and in every version of Python.

Python promises this for `Random.random` alone, and `math.log` may differ in its last bit from one
C library to the next. So everything here is made of `random`, comparison and plain arithmetic.
"""

from random import Random


class Dice:
    def __init__(self, seed: int) -> None:
        self.uniform = Random(seed).random

    def below(self, count: int) -> int:
        return int(self.uniform() * count)

    def exponential(self) -> float:
        """A wait with mean 1, by von Neumann's method.

        A falling run of uniform draws that starts at x has an odd length with probability
        exp(-x). Such an x is the wait's fraction, and each run refused before it adds 1.
        """
        whole = 0
        while True:
            first = last = self.uniform()
            odd = True
            while (draw := self.uniform()) < last:
                last, odd = draw, not odd
            if odd:
                return whole + first
            whole += 1
