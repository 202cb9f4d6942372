"""The choices about how the trees are read. docs/inputs.md explains each."""

import os
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

from segrec_ete.errors import InputError
from segrec_ete.model.costs import exact

FilePath = str | os.PathLike[str]
SpeciesOf = Mapping[str, str] | Callable[[str], str | None] | FilePath | Sequence[FilePath]


@dataclass(frozen=True, kw_only=True)
class Options:
    """The arguments of `reconcile` that concern the input, checked against each other."""

    species_of: SpeciesOf | None = None
    separator: str | None = None
    position: int = 0
    pattern: str | re.Pattern[str] | None = None
    use_tags: bool = False
    reshape: bool = False
    strict: bool = False
    reroot: bool = False
    min_support: float | None = None
    correct_trees: bool = False
    prune: bool = False
    skip_bad: bool = False
    outgroup: str | Iterable[str] | None = None
    drop_empty_species: bool = False
    resolve_species_tree: bool = False

    def __post_init__(self) -> None:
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
        if self.min_support is not None and exact(self.min_support, "min_support") > 100:
            raise InputError(f"min_support is {self.min_support}. Give 0 to 1, or 0 to 100.")
        if self.strict and self.asks_to_reshape:
            raise InputError(
                "strict forbids what reshape, reroot, min_support and correct_trees do. "
                "Give only one."
            )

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

    def recorded(self) -> dict[str, object]:
        """Return the options as plain values, for the record of the run.

        `species_of` is left out, because `InputReport.matched_by` describes it.
        """
        values = {**vars(self), "pattern": self.pattern and re.compile(self.pattern).pattern}
        simple = {
            name: value if isinstance(value, str | int | None) else float(value)
            for name, value in values.items()
            if name not in ("species_of", "outgroup")
        }
        return {**simple, "outgroup": list(self.outgroup_names) or None}

    @property
    def asks_to_reshape(self) -> bool:
        """Tell whether any option allows the caller's tree objects to be rooted and resolved."""
        return self.reshape or self.reroot or self.correct_trees or self.min_support is not None
