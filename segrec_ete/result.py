"""What `reconcile` returns: the view of a result, and the things that can be done with it."""

import os
import time
from collections.abc import Iterable
from fractions import Fraction
from pathlib import Path
from typing import Any

from segrec_ete.analysis.batches import solving
from segrec_ete.analysis.margins import Margin, find_margins
from segrec_ete.analysis.sweep import check_range, find_segments
from segrec_ete.errors import InputError, OutputError, SegrecError, listed, quoted
from segrec_ete.model.problem import Problem
from segrec_ete.model.reconciliation import Reconciliation
from segrec_ete.model.synteny import Synteny
from segrec_ete.plugins import registry
from segrec_ete.prepare.species_tree import find_branch
from segrec_ete.report.picture import Picture
from segrec_ete.report.progress import Progress
from segrec_ete.report.summary import describe
from segrec_ete.report.sweep import Sweep
from segrec_ete.view import Provenance, ResultView
from segrec_ete.write.atomic import staged
from segrec_ete.write.summary_json import as_json, summarize

_STANDARD_FILES = ("genes.nhx", "species.nhx", "branches.tsv", "duplications.tsv")
_GENE_ORDER_FILES = ("blocks.tsv", "anchors.tsv", "episodes.tsv")


class Result(ResultView):
    """A reconciliation of all families. Get one from `reconcile`, and print it for a summary.

    Its attributes are those of `ResultView`. Its methods write it, draw it and test it further.

    Examples:
        >>> from segrec_ete import reconcile
        >>> result = reconcile("((A_1,B_1),(A_2,B_2));", "((A,B),C);")
        >>> [(episode.episode, episode.duplications) for episode in result.episodes]
        [('A+B#1', 1)]
    """

    def __init__(
        self,
        problem: Problem,
        reconciliation: Reconciliation,
        lower_bound: Fraction,
        synteny: Synteny | None,
        provenance: Provenance,
    ) -> None:
        super().__init__(reconciliation, problem.costs, lower_bound, synteny, provenance)
        self._problem = problem

    def summary(self) -> dict[str, Any]:
        """The content of summary.json."""
        return summarize(self)

    def write(self, folder: str | os.PathLike[str], *, also: Iterable[str] = ()) -> dict[str, Any]:
        """Write the standard files to a folder: all of them or, after an error, none.

        Args:
            folder: Where to write. It is made if it does not exist.
            also: Further files, such as "report.html". `segrec plugins` lists them.

        Returns:
            The content of summary.json.
        """
        started = time.perf_counter()
        names = [*_STANDARD_FILES, *(_GENE_ORDER_FILES if self.synteny else ())]
        names += [also] if isinstance(also, str) else also
        writers = {name: registry.choose("writers", name) for name in names}
        with staged(folder, self.input_report.files) as stage:
            for name, writer in writers.items():
                self._run_writer(writer, stage / name)
            summary = summarize(self, time.perf_counter() - started)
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

    # The figures are imported late, because matplotlib takes long to load.

    def draw(self, family: str | int | None = None) -> Picture:
        """Draw the species tree with its calls, or one family, given by name or by index."""
        from segrec_ete.report.family_figure import family_figure
        from segrec_ete.report.species_figure import species_figure

        return species_figure(self) if family is None else family_figure(self, self._family(family))

    def draw_dot_plot(self, species: str) -> Picture:
        """Draw the genome of a species against itself, with each block coloured by its branch."""
        from segrec_ete.report.dot_plot import dot_plot

        return dot_plot(self, find_branch(self.forest.species, species))

    def draw_ages(self, branch: str | tuple[str, str]) -> Picture:
        """Draw the histogram of the relative ages of the duplications on a branch.

        The gene trees must have lengths. The branch is named, or given as a tuple of two species.
        """
        from segrec_ete.report.ages_figure import ages_figure

        return ages_figure(self, find_branch(self.forest.species, branch))

    def _family(self, family: str | int) -> int:
        names = self.families
        try:
            return names.index(family) if isinstance(family, str) else range(len(names))[family]
        except (ValueError, IndexError, TypeError):
            some = listed(map(quoted, names), len(names), most=3)
            raise InputError(f"There is no family {family!r}. The families are {some}.") from None

    def margins(
        self, branches: Iterable[Any] | None = None, *, executor: Any = None, progress: bool = False
    ) -> list[Margin]:
        """How much more the best scenario costs if a branch may have no episode, for each branch.

        Args:
            branches: A branch or a list of them, each named or given as a tuple of two species.
                By default, all that have episodes.
            executor: A `concurrent.futures.Executor` or a Dask client. By default, local cores.
            progress: Count the solves on standard error.
        """
        if branches is None:
            numbers = self.reconciliation.branches_episodes.nonzero()[0].tolist()
        else:
            given = [branches] if isinstance(branches, str) or _is_pair(branches) else branches
            numbers = [find_branch(self.forest.species, branch) for branch in given]
        with Progress(shown=progress) as bar, solving(self._problem, executor, bar.say) as solve:
            return find_margins(
                self._problem, self.reconciliation, self._lower_bound, numbers, solve
            )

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
        problem, (low, high) = self._problem, check_range(ratio_from, ratio_to)
        with Progress(shown=progress) as bar, solving(problem, executor, bar.say) as solve:
            return Sweep(find_segments(problem, low, high, solve), problem.forest.species)

    def __repr__(self) -> str:
        return describe(self)


def _is_pair(branches: object) -> bool:
    return isinstance(branches, tuple) and [isinstance(b, str) for b in branches] == [True, True]
