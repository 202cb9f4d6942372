"""What `reconcile` returns, and the way to everything that can be made from it."""

from __future__ import annotations

import os
import time
from collections.abc import Iterable, Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

from segrec_ete.analysis.batches import solving
from segrec_ete.analysis.evidence import Branch, branch_evidence
from segrec_ete.analysis.families import Family, Loss, family_records, loss_records
from segrec_ete.analysis.margins import Margin, find_margins
from segrec_ete.analysis.orthologs import gene_pairs
from segrec_ete.analysis.sweep import check_range, find_segments
from segrec_ete.errors import OutputError, SegrecError
from segrec_ete.model.arrays import Ints
from segrec_ete.model.costs import plain
from segrec_ete.model.forest import Forest
from segrec_ete.model.outcome import Outcome
from segrec_ete.plugins import registry
from segrec_ete.prepare.species_tree import find_branch
from segrec_ete.report.picture import Picture
from segrec_ete.report.progress import Progress
from segrec_ete.report.summary import describe
from segrec_ete.report.sweep import Sweep
from segrec_ete.write.atomic import staged
from segrec_ete.write.summary_json import as_json, summarize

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

    @cached_property
    def family_records(self) -> list[Family]:
        """One record of counts for each family, in input order."""
        return family_records(self._outcome)

    @cached_property
    def losses(self) -> list[Loss]:
        """One record for each loss: its family, its branch and the gene node below it."""
        return loss_records(self._outcome)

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

    def orthologs(self) -> Iterator[tuple[str, str, str]]:
        """Family, gene and gene for each pair whose last common ancestor is a speciation."""
        return gene_pairs(self._outcome, paralogs=False)

    def paralogs(self) -> Iterator[tuple[str, str, str]]:
        """Family, gene and gene for each pair whose last common ancestor is a duplication."""
        return gene_pairs(self._outcome, paralogs=True)

    def margins(
        self, branches: Iterable[Any] | None = None, *, executor: Any = None, progress: bool = False
    ) -> list[Margin]:
        """How much dearer the best scenario is with no episode on each branch in turn.

        Args:
            branches: A branch or a list of them, each named or given as a tuple of two species.
                By default, all that have episodes.
            executor: A `concurrent.futures.Executor` or a Dask client. By default, local cores.
            progress: Count the solves on standard error.
        """
        outcome = self._outcome
        if branches is None:
            numbers = outcome.reconciliation.branches_episodes.nonzero()[0].tolist()
        else:
            given = [branches] if isinstance(branches, str) or _is_pair(branches) else branches
            numbers = [find_branch(outcome.species, branch) for branch in given]
        with Progress(shown=progress) as bar, solving(outcome.problem, executor, bar.say) as solve:
            return find_margins(outcome, numbers, solve)

    def sweep(
        self,
        ratio_from: float = 1,
        ratio_to: float = 100,
        *,
        executor: Any = None,
        progress: bool = False,
    ) -> Sweep:
        """The optimum for these trees at every dup_cost/loss_cost in a range.

        `executor` and `progress` are as in `margins`.
        """
        problem, (low, high) = self._outcome.problem, check_range(ratio_from, ratio_to)
        with Progress(shown=progress) as bar, solving(problem, executor, bar.say) as solve:
            return Sweep(find_segments(problem, low, high, solve), problem.forest.species)

    def draw(self, family: str | int | None = None) -> Picture:
        """A picture of the species tree, or of one family, given by name or by index."""
        from segrec_ete.report.family_figure import family_figure
        from segrec_ete.report.species_figure import species_figure

        if family is None:
            return species_figure(self._outcome, self.branches)
        return family_figure(self._outcome, self._outcome.find_family(family))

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
        with staged(folder, self._outcome.reading.files) as stage:
            for name, writer in writers.items():
                self._run_writer(writer, stage / name)
            summary = summarize(self._outcome, time.perf_counter() - started)
            (stage / "summary.json").write_text(as_json(summary))
        return summary

    def _run_writer(self, writer: registry.Entry, path: Path) -> None:
        try:
            writer.item(self, path)
        except (Exception, SystemExit) as error:
            if writer.built_in or isinstance(error, SegrecError | MemoryError):
                raise
            raise OutputError(
                f"The writer {path.name!r} of plugin {writer.plugin} failed with {error!r}. "
                "Nothing was written. Leave it out, or fix the plugin."
            ) from error

    def __repr__(self) -> str:
        return describe(self._outcome, self.branches)


def _is_pair(branches: object) -> bool:
    return isinstance(branches, tuple) and [isinstance(b, str) for b in branches] == [True, True]
