"""The two costs of the model, kept exact so that 0.3/0.1 and 3/1 tie alike."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

from segrec_ete.errors import InputError, quoted

_SMALLEST = "1e-100"
_LARGEST = "1e+100"


@dataclass(frozen=True)
class Costs:
    """The price of an episode and of a loss."""

    dup: Fraction  #: δ, paid once for an episode.
    loss: Fraction  #: λ, paid for each loss.

    @classmethod
    def of(cls, dup_cost: object, loss_cost: object) -> Costs:
        """Check the options `dup_cost` and `loss_cost`, and return them as exact fractions."""
        return cls(exact(dup_cost, "dup_cost"), exact(loss_cost, "loss_cost"))

    def total(self, episodes: int, losses: int) -> Fraction:
        """Return the cost of a reconciliation with these numbers of episodes and losses."""
        return self.dup * episodes + self.loss * losses


def exact(value: object, option: str) -> Fraction:
    """Return an option's value as the fraction that was written, so that 0.1 is one tenth.

    Raise InputError if it is not a number, is negative, or is extremely small or large.
    """
    try:
        if isinstance(value, Fraction) or "e" not in str(value).lower():
            number = Fraction(str(value))
        else:  # Going through a float spares us from expanding an exponent of any size.
            number = Fraction(repr(float(str(value))))
    except (ValueError, ZeroDivisionError):
        raise InputError(
            f"{option} is {quoted(str(value))}, which is not a finite number. "
            "Give one such as 3 or 1.5."
        ) from None
    if number < 0:
        raise InputError(f"{option} is {value}, but it cannot be negative. Give 0 or more.")
    if number and not Fraction(_SMALLEST) <= number <= Fraction(_LARGEST):
        raise InputError(f"{option} is {value}. Give 0, or from {_SMALLEST} to {_LARGEST}.")
    return number


def plain(number: Fraction) -> float:
    """Return a fraction as an int if it is whole, and otherwise as the nearest float."""
    return int(number) if number.denominator == 1 else float(number)
