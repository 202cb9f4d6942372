"""What `reconcile` returns: the view of a result, and the things that can be done with it."""

import os
import time
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from pathlib import Path
from typing import Any

from segrec_ete.analysis.batches import Counts, solving
from segrec_ete.analysis.doubts import doubt_orthologs
from segrec_ete.analysis.margins import Margin, margin_of, without_episodes_on
from segrec_ete.analysis.sweep import Sweeper, check_range
from segrec_ete.cores import available_cores
from segrec_ete.errors import InputError, OutputError, SegrecError
from segrec_ete.model.branch_names import find_branch
from segrec_ete.model.history import History
from segrec_ete.model.problem import Problem
from segrec_ete.model.reconciliation import Reconciliation
from segrec_ete.model.synteny import Synteny
from segrec_ete.plugins import registry
from segrec_ete.report.note_log import log_notes
from segrec_ete.report.picture import Picture
from segrec_ete.report.progress import Progress
from segrec_ete.report.summary import describe
from segrec_ete.report.sweep import Sweep
from segrec_ete.view import Provenance, ResultView
from segrec_ete.write.atomic import note_earlier_files, staged
from segrec_ete.write.orthogroups import earlier_tables
from segrec_ete.write.summary_json import as_json, summarize

_STANDARD_FILES = ("genes.nhx", "species.nhx", "branches.tsv", "duplications.tsv")
_ORTHOLOG_FILES = {"orthologs.tsv", "paralogs.tsv", "orthogroups", "orthogroups.orthoxml"}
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
        history: History,
        reconciliation: Reconciliation,
        lower_bound: Fraction,
        synteny: Synteny | None,
        provenance: Provenance,
    ) -> None:
        super().__init__(history, reconciliation, problem.costs, lower_bound, synteny, provenance)
        self._problem = problem

    def summary(self) -> dict[str, Any]:
        """Return the content of summary.json as a dictionary, without writing any file."""
        return summarize(self)

    def write(self, folder: str | os.PathLike[str], *, also: Iterable[str] = ()) -> dict[str, Any]:
        """Write the standard files to a folder: all of them or, after an error, none.

        Args:
            folder: Where to write. It is made if it does not exist.
            also: Further files or folders, such as "report.html". `segrec plugins` lists them.

        Returns:
            The content of summary.json.
        """
        started = time.perf_counter()
        standard = [*_STANDARD_FILES, *(_GENE_ORDER_FILES if self.synteny else ())]
        standard += ["corrections.tsv"] if self.tree_changes else []
        names = [*standard, *([also] if isinstance(also, str) else also)]
        writers = {name: registry.choose("writers", name) for name in names}
        if _ORTHOLOG_FILES & writers.keys():
            self._note_lost_orthologs()
        with staged(folder, self.input_report.files, earlier_tables(Path(folder))) as stage:
            with ThreadPoolExecutor(self._problem.threads or available_cores(), "segrec") as pool:
                list(pool.map(lambda name: self._run_writer(writers[name], stage / name), standard))
            for name, writer in writers.items():
                if name not in standard:  # Plugins and matplotlib may not be thread-safe.
                    self._run_writer(writer, stage / name)
            summary = summarize(self, time.perf_counter() - started)
            (stage / "summary.json").write_text(as_json(summary))
            written = {path.name for path in stage.iterdir()}
        note_earlier_files(Path(folder), written, registry.entries("writers"))
        return summary

    def _note_lost_orthologs(self) -> None:
        """Add the note that matters only to those who ask for orthologs, and log it once."""
        notes = self._provenance.notes
        if not any(note.kind == "orthologs" for note in notes):
            added = doubt_orthologs(self.history)
            self._provenance = self._provenance._replace(notes=(*notes, *added))
            log_notes(self, added)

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

    def draw(
        self,
        family: str | int | None = None,
        *,
        orthogroups: str | tuple[str, str] | None = None,
        expand: str | Iterable[str] | None = None,
        collapse: bool = True,
    ) -> Picture:
        """Draw the species tree with its calls, or one family.

        A family of more than 120 genes collapses into its orthogroups, to fit on one page.

        Args:
            family: The name or the index of the family. Without it, the species tree is drawn.
            orthogroups: The branch whose orthogroups are marked: its name, or two species whose
                last common ancestor it is. For a family that collapses, one is chosen by default.
            expand: A gene or a list of genes. Their orthogroups stay open, and their names are
                bold.
            collapse: With False every gene is drawn, however long the picture becomes.
        """
        from segrec_ete.report.family.outline import Outline
        from segrec_ete.report.family_figure import family_figure
        from segrec_ete.report.species_figure import species_figure

        if family is not None:
            number = self._labels.find_family(family)
            outline = Outline.of(self, number, orthogroups, expand, collapse)
            return family_figure(self, number, outline)
        if orthogroups is not None or expand is not None or not collapse:
            raise InputError(
                "orthogroups, expand and collapse are for the figure of a family, but draw was "
                "given none. Name it first, as in draw(0, ...)."
            )
        return species_figure(self)

    def draw_dot_plot(self, species: str, other: str | None = None) -> Picture:
        """Draw the genome of a species against itself, or against that of another species.

        Within one genome, each block is coloured by its branch. Between two, the orthologous
        blocks are set apart from the older ones. The two may also be given as "A,B".
        """
        from segrec_ete.report.dot_plot import dot_plot
        from segrec_ete.report.dot_plot_between import dot_plot_between

        if other is None and species not in self.forest.species.branch_named:
            species, _, second = str(species).partition(",")
            other = second.strip() or None
        if other is None or other == species:
            return dot_plot(self, find_branch(self.forest.species, species))
        return dot_plot_between(self, species.strip(), other)

    def draw_ages(self, branch: str | tuple[str, str]) -> Picture:
        """Draw the histogram of the relative ages of the duplications on a branch.

        The gene trees must have lengths. The branch is named, or given as a tuple of two species.
        """
        from segrec_ete.report.ages_figure import ages_figure

        return ages_figure(self, find_branch(self.forest.species, branch))

    def margins(
        self,
        branches: Iterable[Any] | None = None,
        *,
        total_time_limit: float | None = None,
        executor: Any = None,
        progress: bool = False,
    ) -> list[Margin]:
        """Return, for each branch, how much more the best scenario costs with no episode there.

        Args:
            branches: A branch or a list of them, each named or given as a tuple of two species.
                By default, all that have episodes.
            total_time_limit: Seconds for all solves together. Unfinished margins are intervals.
            executor: A `concurrent.futures.Executor` or a Dask client. By default, local cores.
            progress: Count the solves on standard error.

        Raises:
            Interrupted: Ctrl-C was pressed. Its `partial` holds the margins so far.
        """
        if branches is None:
            numbers = self._reconciliation.branches_episodes.nonzero()[0].tolist()
        else:
            given = [branches] if isinstance(branches, str) or _is_pair(branches) else branches
            numbers = [find_branch(self.forest.species, branch) for branch in given]
        problem = self._problem
        best = Counts.of(self._reconciliation, self._lower_bound)
        variants = {branch: without_episodes_on(branch, problem, best) for branch in numbers}
        with (
            Progress(shown=progress) as display,
            solving(problem, executor, total_time_limit, display.say) as batches,
        ):
            batches.solve(list(variants.values()))
        return batches.deliver(
            [margin_of(b, problem, best, batches.solved.get(variants[b])) for b in numbers]
        )

    def sweep(
        self,
        ratio_from: float = 1,
        ratio_to: float = 100,
        *,
        total_time_limit: float | None = None,
        executor: Any = None,
        progress: bool = False,
    ) -> Sweep:
        """Find the optimum for these trees at every ratio dup_cost/loss_cost in a range.

        Where exact breakpoints take too much work, the segments hold the best scenarios found,
        with lower bounds, and are marked as not proven.

        Args:
            ratio_from: The lowest ratio.
            ratio_to: The highest ratio.
            total_time_limit: Seconds for all solves together. By default the sweep does a fixed
                amount of work, so that results repeat. With `math.inf` it solves every breakpoint.
            executor: A `concurrent.futures.Executor` or a Dask client. By default, local cores.
            progress: Count the solves on standard error.

        Raises:
            Interrupted: Ctrl-C was pressed. Its `partial` holds the sweep so far.
        """
        problem = self._problem
        (low, high) = check_range(ratio_from, ratio_to)
        sweeper = Sweeper(problem, Counts.of(self._reconciliation, self._lower_bound), low, high)
        with (
            Progress(shown=progress) as display,
            solving(problem, executor, total_time_limit, display.say) as batches,
        ):
            sweeper.run(batches)
        return batches.deliver(Sweep(sweeper.segments(batches), problem.forest.species))

    def __repr__(self) -> str:
        return describe(self)


def _is_pair(branches: object) -> bool:
    return isinstance(branches, tuple) and [isinstance(b, str) for b in branches] == [True, True]
