"""The options of a run, each declared once.

The signature and the docstring of `reconcile`, the flags of the commands and the parameters in
summary.json are all made from the class `Options`.
"""

import math
import operator
import os
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any, NamedTuple

from segrec_ete.errors import InputError
from segrec_ete.model.costs import Costs, exact, plain

FilePath = str | os.PathLike[str]
SpeciesOf = Mapping[str, str] | Callable[[str], str | None] | FilePath | Sequence[FilePath]
_Files = FilePath | Iterable[FilePath]  # A DataFrame is iterable.
GenePositions = _Files | Mapping[str, _Files] | Mapping[str, tuple[str, int, int]]
GeneIds = str | Iterable[str]


class About(NamedTuple):
    """What is known about an option, besides its name, its type and its default."""

    help: str
    #: The word for its value on the command line, such as "N". A switch has none.
    value: str | None = None
    #: Its flags, if they are not just its name. If this is empty, the option is only for Python.
    flags: str | None = None
    repeatable: bool = False
    in_python: str = ""  #: What `help` leaves out, because it holds only in Python.
    recorded: bool = True  #: Whether it is one of the parameters in summary.json.


def option(default: object, *about: Any, **more: Any) -> Any:
    """Declare an option with its default. The other arguments are those of `About`."""
    return field(default=default, metadata={"about": About(*about, **more)})


@dataclass(frozen=True, kw_only=True)
class Options:
    """The keyword arguments of `reconcile`, checked against each other."""

    gene_order: GenePositions | None = option(
        None,
        "The positions of the genes: a GFF3, GTF, BED or table file, or a folder of them. With it, "
        "genome duplications are called.",
        "PATH",
        repeatable=True,
        in_python="It may be several of them, or a dictionary from gene to (sequence, start, end).",
        recorded=False,
    )
    gene_ids: GeneIds | None = option(
        None,
        "How leaves match the ids of the position files, if detection fails: an attribute such as "
        "protein_id, or a rule such as 'species=Hsap leaf=Hsap_{id} ID=gene:{id}'.",
        "RULE",
        repeatable=True,
        in_python="It may be several rules, like those in `Result.id_matches`.",
        recorded=False,
    )
    dup_cost: float = option(3, "The cost of an episode, however large.", "COST", "-d --dup-cost")
    loss_cost: float = option(1, "The cost of a loss. It may be 0.", "COST", "-l --loss-cost")
    solver: str = option("frontier", "The solver: frontier, fpt, lca or a plugin's.", "NAME")
    max_episodes: int | None = option(None, "The most episodes to allow in all.", "N")
    branch_limits: Mapping[Any, int] | None = option(
        None,
        "The most episodes to allow on a branch, which is named or given as SPECIES,SPECIES.",
        "BRANCH=N",
        "--branch-limit",
        repeatable=True,
        in_python="It is a dictionary, such as `{('A', 'B'): 0}`.",
    )
    time_limit: float | None = option(
        None,
        "How long to seek a proof. By default the work is fixed, so results repeat.",
        "SECONDS",
    )
    threads: int | None = option(
        None, "How many threads to use. By default, one for each core.", "N", recorded=False
    )
    annotate: bool = option(
        True,
        "Write the result on tree objects. If false, they stay as they are.",
        flags="",
        recorded=False,
    )
    progress: bool = option(False, "Show progress on standard error.", flags="", recorded=False)
    species_of: SpeciesOf | None = option(
        None,
        "A file that gives each gene's species, or a folder of such files. By default the species "
        "is detected in the leaves' names or tags.",
        "FILE",
        "--map --species-of",
        repeatable=True,
        in_python="It may be several of them, a dictionary, or a function of the leaf's name.",
        recorded=False,  # `InputReport.matched_by` describes it.
    )
    separator: str | None = option(None, "Cut each leaf's name here to find its species.", "TEXT")
    position: int = option(0, "Which piece that is: 0 is the first, and -1 the last.", "N")
    pattern: str | re.Pattern[str] | None = option(
        None, "A regular expression whose first group is a leaf's species.", "REGEX"
    )
    use_tags: bool = option(False, "Take species from S= tags, whatever the names suggest.")
    reshape: bool = option(
        False,
        "Allow tree objects to be rooted and resolved, as files and text always are. The options "
        "`reroot`, `min_support` and `correct_trees` imply it.",
        flags="",
    )
    strict: bool = option(False, "Refuse gene trees that are not rooted and binary.")
    reroot: bool = option(False, "Also move the root of trees that look rooted.")
    min_support: float | None = option(None, "Collapse edges with less support: 0.7 or 70.", "X")
    correct_trees: bool = option(
        False, "Correct the gene trees first, with the species tree and with any gene order."
    )
    keep_support: float | None = option(
        None, "Forbid the correction to change an edge with at least this support: 0.9 or 90.", "X"
    )
    prune: bool = option(False, "Remove from the trees all genes that match no species.")
    skip_bad: bool = option(False, "Leave out the trees that cannot be used.")
    drop_empty_species: bool = option(False, "Leave out the species that have no genes.")
    resolve_species_tree: bool = option(
        False, "Resolve the polytomies of the species tree as the gene trees suggest."
    )
    outgroup: str | Iterable[str] | None = option(
        None,
        "Root the species tree on this species, or on several with commas between them.",
        "SPECIES",
        repeatable=True,
    )

    def __post_init__(self) -> None:
        _ = self.costs
        for name, least in (("max_episodes", 0), ("threads", 1)):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, whole(getattr(self, name), name, least))
        if self.time_limit not in (None, math.inf):
            object.__setattr__(self, "time_limit", plain(exact(self.time_limit, "time_limit")))
        if not isinstance(self.branch_limits or {}, Mapping):
            raise InputError("branch_limits must be a dictionary, such as {('A', 'B'): 0}.")
        if self.gene_ids is not None and self.gene_order is None:
            raise InputError(
                "gene_ids tells how to read gene_order, which was not given. Give both, or "
                "neither.",
                advised_options=["gene_order", "gene_ids"],
            )
        if isinstance(self.outgroup, Iterable) and not isinstance(self.outgroup, str):
            object.__setattr__(self, "outgroup", tuple(self.outgroup))  # It may be an iterator.
        rules = {
            "species_of (--map)": self.species_of is not None,
            "separator": self.separator is not None,
            "pattern": self.pattern is not None,
            "use_tags": self.use_tags,
        }
        chosen = [name for name, given in rules.items() if given]
        if len(chosen) > 1:
            raise InputError(f"{' and '.join(chosen)} each match genes to species. Give only one.")
        if self.separator == "":
            raise InputError("separator is empty. Give the text between species and gene.")
        if not isinstance(self.position, int) or (self.position and self.separator is None):
            raise InputError("position is a whole number, and needs a separator beside it.")
        if self.pattern is not None:
            try:
                re.compile(self.pattern)
            except (re.error, TypeError) as error:
                raise InputError(
                    f"pattern {self.pattern!r} is not a regular expression ({error}). "
                    "Give one whose first group is the species, such as '^([^_]+)_'."
                ) from None
        for name in ("min_support", "keep_support"):
            support = getattr(self, name)
            if support is not None and exact(support, name) > 100:
                raise InputError(f"{name} is {support}. Give 0 to 1, or 0 to 100.")
        if self.keep_support is not None and not self.correct_trees:
            raise InputError(
                "keep_support limits what correct_trees may change, which was not given. Give "
                "both, or neither.",
                advised_options=["keep_support", "correct_trees"],
            )
        if self.strict and self.asks_to_reshape:
            raise InputError(
                "strict forbids what reshape, reroot, min_support and correct_trees do. "
                "Give only one."
            )

    @cached_property
    def costs(self) -> Costs:
        """Return the two costs as exact fractions, or raise InputError if they cannot be used."""
        return Costs.of(self.dup_cost, self.loss_cost)

    @property
    def detects(self) -> bool:
        """Tell whether no rule for finding species was given, so that one must be detected."""
        return (self.separator, self.pattern) == (None, None) and (
            self.species_of is None and not self.use_tags
        )

    @property
    def map_paths(self) -> tuple[FilePath, ...]:
        """Return the paths of the maps in `species_of`, or () if it is not made of paths."""
        given = self.species_of if isinstance(self.species_of, list | tuple) else [self.species_of]
        paths = tuple(path for path in given if isinstance(path, str | os.PathLike))
        return paths if len(paths) == len(given) else ()

    @property
    def outgroup_names(self) -> tuple[str, ...]:
        """Return the items of `outgroup` as a tuple, which is empty if none was given."""
        if isinstance(self.outgroup, tuple):
            return tuple(map(str, self.outgroup))
        return () if self.outgroup is None else (str(self.outgroup),)

    def recorded(self, branch_limits: Mapping[str, int]) -> dict[str, object]:
        """Return the options as plain values, given the limits by the names of their branches."""
        values = {
            **vars(self),
            "dup_cost": plain(self.costs.dup),
            "loss_cost": plain(self.costs.loss),
            "branch_limits": dict(branch_limits),
            "time_limit": None if self.time_limit == math.inf else self.time_limit,
            "pattern": self.pattern and re.compile(self.pattern).pattern,
            "outgroup": list(self.outgroup_names) or None,
        }
        plain_types = str | int | dict | list | None
        return {
            name: values[name] if isinstance(values[name], plain_types) else float(values[name])
            for name, about in ABOUT.items()
            if about.recorded
        }

    @property
    def asks_to_reshape(self) -> bool:
        """Tell whether any option allows the caller's tree objects to be rooted and resolved."""
        return self.reshape or self.reroot or self.correct_trees or self.min_support is not None


#: What is known about each option, by its name.
ABOUT: dict[str, About] = {each.name: each.metadata["about"] for each in fields(Options)}


def whole(value: Any, name: str, least: int) -> int:
    """Return an option's value as an int, or raise InputError if it is none or is too small."""
    if not hasattr(value, "__index__") or value < least:
        raise InputError(f"{name} is {value!r}. Give a whole number, {least} or more.")
    return operator.index(value)
