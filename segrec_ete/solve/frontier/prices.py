"""Turns the costs into two small integers, the prices of an episode and of a loss.

Of two reconciliations with the same cost, the one with fewer episodes wins, and then the one with
fewer losses. The prices are chosen so that one integer, the *key*, gives exactly this order. The
kernels then need no fractions and no rule for ties.
"""

import math
from fractions import Fraction
from typing import NamedTuple

from segrec_ete.errors import InputError
from segrec_ete.model.costs import Costs
from segrec_ete.model.reconciliation import Reconciliation


class Prices(NamedTuple):
    """What the search pays for an episode and for a loss."""

    episode: int
    loss: int

    def key(self, scenario: Reconciliation, lca_mapping: Reconciliation) -> int:
        """Return what the search minimises. It counts only the losses beyond the LCA mapping's."""
        return self.episode * scenario.num_episodes + self.loss * (
            scenario.num_losses - lca_mapping.num_losses
        )


#: Asks only for the fewest episodes.
EPISODES_ONLY = Prices(1, 0)


def tie_breaking(costs: Costs, most_episodes: int, most_losses: int) -> Prices:
    """Return prices whose ratio is slightly above δ/λ, so that a tie goes to fewer episodes.

    Two reconciliations tie at a ratio whose denominator is their difference in episodes. So any
    ratio will do that lies above δ/λ and below the next fraction with so small a denominator.
    """
    if costs.dup >= costs.loss * most_losses:  # No saving in losses pays for one episode.
        prices = Prices(most_losses + 1, 1)
    else:
        ratio = costs.dup / costs.loss
        order = max(most_episodes, 1)
        near = ratio.limit_denominator(order)
        # The closest fraction with a small denominator is p/q.
        p = near.numerator
        q = near.denominator
        side = 1 if near <= ratio else -1
        # The neighbour a/b on that side satisfies aq - pb = ±1. The mediant lies between them.
        b = order - (order + side * pow(p, -1, q)) % q
        prices = Prices(p + (p * b + side) // q, q + b)
    if prices.episode * most_episodes + prices.loss * most_losses >= 1 << 60:
        raise InputError("The cost ratio is too large for a forest of this size. Use loss_cost=0.")
    return prices


def bound_on_cost(key: int, prices: Prices, costs: Costs, episodes: range, losses: int) -> Fraction:
    """Return the least cost of a reconciliation whose key is at least `key`.

    Its episodes lie in the given range, and it has at least `losses` losses.
    """
    enough = math.ceil(Fraction(key, prices.episode))
    counts = range(episodes.start, max(episodes.start, min(episodes.stop - 1, enough)) + 1)
    return min(
        costs.total(count, losses + max(0, -((prices.episode * count - key) // prices.loss)))
        for count in counts
    )
