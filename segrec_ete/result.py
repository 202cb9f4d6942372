"""What `reconcile` returns, and the way to everything that can be made from it."""

from __future__ import annotations

import os
import time
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path
from typing import Any

from segrec_ete.analysis.evidence import Branch, branch_evidence
from segrec_ete.errors import OutputError, SegrecError
from segrec_ete.formats.atomic import staged
from segrec_ete.formats.summary_json import as_json, summarize
from segrec_ete.model.arrays import Ints
from segrec_ete.model.costs import plain
from segrec_ete.model.forest import Forest
from segrec_ete.model.outcome import Outcome
from segrec_ete.plugins import registry
from segrec_ete.report.summary import describe

_ALWAYS_WRITTEN = ("genes.nhx", "species.nhx", "branches.tsv", "duplications.tsv")


class Result:
    """A reconciliation of all families. Get one from `reconcile`; print it for a summary."""

    def __init__(self, outcome: Outcome) -> None:
        self._outcome = outcome

    @property
    def cost(self) -> float:
        """dup_cost × episodes + loss_cost × losses."""
        return plain(self._outcome.cost)

    @property
    def num_episodes(self) -> int:
        return self._outcome.reconciliation.num_episodes

    @property
    def num_duplications(self) -> int:
        return self._outcome.reconciliation.num_duplications

    @property
    def num_losses(self) -> int:
        return self._outcome.reconciliation.num_losses

    @property
    def optimal(self) -> bool:
        """Whether it is proven that nothing is cheaper, for the trees as rooted and resolved."""
        return self._outcome.optimal

    @property
    def lower_bound(self) -> float:
        """A cost that is never above the optimum."""
        return plain(self._outcome.lower_bound)

    @cached_property
    def branches(self) -> list[Branch]:
        """One record for each species node, children first."""
        return branch_evidence(self._outcome.reconciliation)

    @property
    def families(self) -> list[str]:
        """The names of the families, in input order."""
        return list(self._outcome.families_name)

    @property
    def notes(self) -> list[str]:
        """What was assumed, changed or left out while reading."""
        return list(self._outcome.reading.notes)

    @property
    def forest(self) -> Forest:
        """The gene trees and the species tree as arrays, for plugins."""
        return self._outcome.problem.forest

    @property
    def mapping(self) -> Ints:
        """The branch of each node of `forest`, for plugins."""
        view = self._outcome.reconciliation.nodes_branch.view()
        view.flags.writeable = False
        return view

    def summary(self) -> dict[str, Any]:
        """The content of summary.json."""
        return summarize(self._outcome)

    def write(self, folder: str | os.PathLike[str], *, also: Iterable[str] = ()) -> dict[str, Any]:
        """Write the five standard files, and those named in `also`: all of them or none.

        Returns the content of summary.json.
        """
        started = time.perf_counter()
        names = [*_ALWAYS_WRITTEN, *([also] if isinstance(also, str) else also)]
        writers = {name: registry.choose("writers", name) for name in names}
        with staged(folder) as stage:
            for name, writer in writers.items():
                self._run_writer(writer, stage / name)
            summary = summarize(self._outcome, time.perf_counter() - started)
            (stage / "summary.json").write_text(as_json(summary))
        return summary

    def _run_writer(self, writer: registry.Entry, path: Path) -> None:
        try:
            writer.item(self, path)
        except Exception as error:
            if writer.built_in or isinstance(error, SegrecError):
                raise
            raise OutputError(
                f"The writer {path.name!r} of plugin {writer.plugin} failed with {error!r}. "
                "Nothing was written. Leave it out, or mend the plugin."
            ) from error

    def __repr__(self) -> str:
        return describe(self._outcome, self.branches)
