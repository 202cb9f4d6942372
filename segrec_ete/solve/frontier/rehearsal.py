"""Runs every kernel of the search with each type of heights, for `segrec compile`.

Heights are stored in the narrowest type that holds them, so very tall families need other code.
Real ones would take long to solve. A small forest serves as well, if it is given the wider types.
"""

from dataclasses import replace

import numpy as np

from segrec_ete.model.forest import Forest
from segrec_ete.model.reconciliation import Reconciliation
from segrec_ete.solve.frontier.budget import Budget
from segrec_ete.solve.frontier.ceilings import NO_CEILINGS
from segrec_ete.solve.frontier.joining import NO_CAP
from segrec_ete.solve.frontier.layout import HEIGHT_TYPES, Layout
from segrec_ete.solve.frontier.passes import Passes
from segrec_ete.solve.frontier.prices import Prices
from segrec_ete.solve.placement import UNLIMITED

#: Episodes are so expensive, and fronts so narrow, that even a small forest is cut and merged.
_PRICES = Prices(episode=100, loss=1)
_WIDTHS = (1, 2, 8, 32)


def rehearse_search(forest: Forest) -> None:
    """Make each kind of pass over a forest, which should have some nested duplications."""
    lca_mapping = Reconciliation(forest, forest.nodes_lca)
    max_key = _PRICES.key(lca_mapping, lca_mapping)
    limits = np.full(forest.species.num_branches, UNLIMITED, np.int32)
    for height_type in HEIGHT_TYPES:
        layout = replace(Layout.of(lca_mapping), height_type=height_type)
        with Budget(None, 1, lambda: None) as budget:
            passes = Passes(forest.species, layout, _PRICES, limits, NO_CAP, budget)
            ceilings = NO_CEILINGS
            for width in _WIDTHS:
                passes.run(width, max_key, ceilings, {}, merging=False)
                report = passes.run(width, max_key, ceilings, {}, merging=True)
                ceilings = report.ceilings or ceilings
