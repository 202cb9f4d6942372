"""The main job, from the caller's input to a `Result`: read, find blocks, correct, solve."""

import math
import operator
import re
import time
from collections.abc import Callable, Iterable, Mapping
from contextvars import ContextVar
from dataclasses import replace
from typing import Any, TypedDict

from typing_extensions import Unpack

from segrec_ete.cores import available_cores
from segrec_ete.correct.stage import correct_forest
from segrec_ete.errors import InputError
from segrec_ete.model.costs import Costs, exact, plain
from segrec_ete.model.gene_order import GeneOrder
from segrec_ete.model.problem import Problem
from segrec_ete.plugins import registry
from segrec_ete.prepare.inputs import Inputs, prepare_inputs
from segrec_ete.prepare.options import Options, SpeciesOf
from segrec_ete.prepare.species_tree import find_branch
from segrec_ete.read.positions import GeneIds, GenePositions, read_gene_order
from segrec_ete.read.reader import items_of
from segrec_ete.report.note_log import log_notes
from segrec_ete.report.progress import Progress
from segrec_ete.report.summary import advise_correction
from segrec_ete.result import Result
from segrec_ete.solve.checked import run_solver
from segrec_ete.synteny.search import search_genomes
from segrec_ete.view import Provenance
from segrec_ete.write.annotate import annotate_trees

#: The checks to run once the input is read and before the long work. The command line sets them, to
#: refuse early a picture that cannot be drawn.
input_checks: ContextVar[Iterable[Callable[[Inputs, GeneOrder | None], None]]] = ContextVar(
    "input_checks", default=()
)


def reconcile(
    gene_trees: Any,
    species_tree: Any = None,
    *,
    gene_order: GenePositions | None = None,
    gene_ids: GeneIds | None = None,
    dup_cost: float = 3,
    loss_cost: float = 1,
    species_of: SpeciesOf | None = None,
    solver: str = "frontier",
    max_episodes: int | None = None,
    branch_limits: Mapping[Any, int] | None = None,
    time_limit: float | None = None,
    threads: int | None = None,
    annotate: bool = True,
    progress: bool = False,
    separator: str | None = None,
    position: int = 0,
    pattern: str | re.Pattern[str] | None = None,
    use_tags: bool = False,
    reshape: bool = False,
    strict: bool = False,
    reroot: bool = False,
    min_support: float | None = None,
    correct_trees: bool = False,
    prune: bool = False,
    skip_bad: bool = False,
    outgroup: str | Iterable[str] | None = None,
    drop_empty_species: bool = False,
    resolve_species_tree: bool = False,
) -> Result:
    """Reconcile gene trees with a species tree jointly, and call genome duplications.

    An episode is a set of duplications that could have been one event, and is paid for once.
    Genome duplications are called only if `gene_order` is given.

    Examples:
        >>> result = reconcile("((A_1,B_1),(A_2,B_2)); ((A_3,B_3),(A_4,B_4));", "((A,B),C);")
        >>> result.num_duplications, result.num_episodes, result.cost, result.optimal
        (2, 1, 3, True)

    Args:
        gene_trees: A tree object, Newick text, a file or a folder; an iterable of them, in any
            mix; or a dictionary of them by family name.
        species_tree: A rooted binary tree: an object, Newick text or a file. It may be left out
            if a folder brings its own, as OrthoFinder's does.
        gene_order: The positions of the genes: a file (GFF3, GTF, BED or a table), a folder,
            several of them, or a dictionary from gene to `(sequence, start, end)`.
        gene_ids: How leaves match the ids in those files, if detection fails: an attribute such as
            "protein_id", or one or more rules like those in `Result.id_matches`.
        dup_cost: δ, the cost of one episode, however many families take part.
        loss_cost: λ, the cost of one loss. It may be 0.
        species_of: A dictionary, a function of the leaf's name, or one or more mapping files or
            folders of them. By default the species is detected in the leaves' names or tags.
        solver: "frontier", "fpt", "lca" or a plugin's.
        max_episodes: Find the cheapest answer with at most this many episodes.
        branch_limits: The most episodes on some branches, each named or given by two species.
        time_limit: Seconds to search for a proof. By default the search does a fixed amount of
            work, so that results repeat.
        threads: How many threads to use. By default, one for each core.
        annotate: Whether to write the result on the nodes of tree objects. If false, they are
            not changed in any way.
        progress: Show the best cost and the bound on standard error during long work.
        separator: Cut each leaf's name at this text to find its species.
        position: Which piece that is: 0 is the first and -1 the last.
        pattern: A regular expression whose first group is the species.
        use_tags: Take species from `S=` tags, whatever the names suggest.
        reshape: Allow tree objects to be rooted and resolved. Files and text always are.
        strict: Refuse gene trees that are not rooted and binary, from files too.
        reroot: Also move the root of trees that look rooted. It implies `reshape`.
        min_support: First collapse edges with less support than this. It implies `reshape`.
        correct_trees: Correct the gene trees before they are reconciled, with the species tree and
            with `gene_order` if that is given. It implies `reshape`.
        prune: Remove the genes that match no species of the species tree, from tree objects too.
        skip_bad: Leave out the trees that cannot be used.
        outgroup: Root the species tree on the edge that leads to this species, or to this group.
        drop_empty_species: Leave out of the species tree the species that have no genes.
        resolve_species_tree: Resolve the polytomies of the species tree as the gene trees suggest.
            The name of each branch that is made begins with "guessed_".

    Raises:
        InputError: A tree, file or option cannot be used. No tree has been changed.
        InfeasibleError: No reconciliation keeps to the limits on episodes.
        NotFoundError: The solver stopped before it found one that does.
    """
    stopwatch = _Stopwatch()
    costs = Costs.of(dup_cost, loss_cost)
    chosen = registry.choose("solvers", solver)
    max_episodes = None if max_episodes is None else _whole(max_episodes, "max_episodes", 0)
    threads = None if threads is None else _whole(threads, "threads", 1)
    if time_limit is not None and time_limit != math.inf:
        time_limit = plain(exact(time_limit, "time_limit"))
    if not isinstance(branch_limits or {}, Mapping):
        raise InputError("branch_limits must be a dictionary, such as {('A', 'B'): 0}.")
    if gene_ids is not None and gene_order is None:
        raise InputError(
            "gene_ids tells how to read gene_order, which was not given. Give both, or neither.",
            advised_options=["gene_order", "gene_ids"],
        )
    options = Options(
        species_of=species_of,
        separator=separator,
        position=position,
        pattern=pattern,
        use_tags=use_tags,
        reshape=reshape,
        strict=strict,
        reroot=reroot,
        min_support=min_support,
        correct_trees=correct_trees,
        prune=prune,
        skip_bad=skip_bad,
        outgroup=outgroup,
        drop_empty_species=drop_empty_species,
        resolve_species_tree=resolve_species_tree,
    )

    with Progress(shown=progress) as display:
        display.say("Reading the trees")
        inputs = prepare_inputs(
            gene_trees, species_tree, options, has_gene_order=gene_order is not None
        )
        model = inputs.forest.species
        limits: dict[int, int] = {}
        for branch, most in (branch_limits or {}).items():
            number = find_branch(model, branch)
            most = _whole(most, f"The limit on {branch}", 0)
            limits[number] = min(most, limits.get(number, most))
        order = None
        if gene_order is not None:
            display.say("Reading the gene order")
            names = inputs.gene_trees.nodes_name
            order = read_gene_order(
                gene_order, inputs.forest, names, inputs.report, gene_ids=gene_ids, threads=threads
            )
        for check in input_checks.get():
            check(inputs, order)
        stopwatch.lap("read")

        findings = None
        corrections = None
        workers = threads or available_cores()
        if order:
            display.say("Finding blocks")
            findings = search_genomes(inputs.forest, inputs.gene_trees, order, workers)
            inputs.report.notes.extend(findings.notes)
            stopwatch.lap("blocks")
        if correct_trees:
            display.say("Correcting the trees")
            corrected = correct_forest(inputs.forest, inputs.gene_trees, findings, workers)
            inputs = replace(inputs, forest=corrected.forest, gene_trees=corrected.trees)
            inputs.report.notes.extend(corrected.notes)
            findings = findings and findings.on_trees(corrected.forest, corrected.genes_final)
            corrections = corrected.corrections
            stopwatch.lap("correct")

        display.say("Solving")
        problem = Problem(inputs.forest, costs, max_episodes, limits, time_limit, threads)
        name = solver if chosen.built_in else f"{solver} of {chosen.plugin}"
        reconciliation, bound = run_solver(
            chosen.item, replace(problem, progress=display.say_bounds), name
        )
        stopwatch.lap("solve")
        synteny = findings.with_events(reconciliation) if findings else None

    parameters = {
        "dup_cost": plain(costs.dup),
        "loss_cost": plain(costs.loss),
        "solver": solver,
        "max_episodes": max_episodes,
        "branch_limits": {model.branches_name[branch]: most for branch, most in limits.items()},
        "time_limit": None if time_limit == math.inf else time_limit,
        **options.recorded(),
    }
    provenance = Provenance(
        inputs.gene_trees,
        inputs.species_tree,
        inputs.report,
        parameters,
        stopwatch.seconds,
        corrections,
    )
    result = Result(problem, reconciliation, bound, synteny, provenance)
    inputs.report.notes.extend(advise_correction(result))
    if annotate:
        annotate_trees(result, inputs)
    log_notes(result)
    return result


class ReconcileOptions(TypedDict, total=False):
    """The keyword arguments of `reconcile`, so that an editor completes them in the method too."""

    gene_order: GenePositions | None
    gene_ids: GeneIds | None
    dup_cost: float
    loss_cost: float
    species_of: SpeciesOf | None
    solver: str
    max_episodes: int | None
    branch_limits: Mapping[Any, int] | None
    time_limit: float | None
    threads: int | None
    annotate: bool
    progress: bool
    separator: str | None
    position: int
    pattern: str | re.Pattern[str] | None
    use_tags: bool
    reshape: bool
    strict: bool
    reroot: bool
    min_support: float | None
    correct_trees: bool
    prune: bool
    skip_bad: bool
    outgroup: str | Iterable[str] | None
    drop_empty_species: bool
    resolve_species_tree: bool


def reconcile_segmental(
    self: Any, species_tree: Any, *, others: Iterable[Any] = (), **options: Unpack[ReconcileOptions]
) -> Result:
    """Reconcile this gene tree, jointly with any others, and write the events on their nodes.

    Examples:
        >>> import treeswift
        >>> tree = treeswift.read_tree_newick("((A_1,B_1),(A_2,B_2));")
        >>> result = tree.reconcile_segmental("((A,B),C);")
        >>> tree.root.segrec_event, tree.root.segrec_species
        ('duplication', 'A+B')

    Args:
        self: An ete3, ete4 or TreeSwift tree.
        species_tree: A rooted binary tree: an object, Newick text or a file.
        others: The other families, in any form that `reconcile` takes for `gene_trees`.
        **options: The keyword arguments of `segrec_ete.reconcile`, such as `gene_order`.
    """
    if isinstance(others, Mapping):
        return reconcile({None: self, **others}, species_tree, **options)
    rest = items_of(others)
    return reconcile([self, *rest] if rest else self, species_tree, **options)


class _Stopwatch:
    """Measures the stages of a run, one after another."""

    def __init__(self) -> None:
        self.seconds: dict[str, float] = {}
        self._started = time.perf_counter()

    def lap(self, stage: str) -> None:
        self.seconds[stage] = time.perf_counter() - self._started - sum(self.seconds.values())


def _whole(value: Any, option: str, least: int) -> int:
    if not hasattr(value, "__index__") or value < least:
        raise InputError(f"{option} is {value!r}. Give a whole number, {least} or more.")
    return operator.index(value)
