"""The choices about how gene trees are read. docs/inputs.md explains each."""

import os
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from segrec_ete.errors import InputError
from segrec_ete.model.costs import exact

SpeciesOf = Mapping[str, str] | Callable[[str], str | None] | str | os.PathLike[str]


@dataclass(frozen=True, kw_only=True)
class Options:
    species_of: SpeciesOf | None = None
    separator: str | None = None
    position: int = 0
    pattern: str | re.Pattern[str] | None = None
    use_tags: bool = False
    reshape: bool = False
    strict: bool = False
    reroot: bool = False
    min_support: float | None = None
    prune: bool = False
    skip_bad: bool = False

    def __post_init__(self) -> None:
        rules = {
            "species_of (--map)": self.species_of is not None,
            "separator": self.separator is not None,
            "pattern": self.pattern is not None,
            "use_tags": self.use_tags,
        }
        if len(chosen := [name for name, given in rules.items() if given]) > 1:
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
            raise InputError("strict forbids what reshape, reroot and min_support do. Drop one.")

    @property
    def detects(self) -> bool:
        """Whether it is left to us to find the rule that matches genes to species."""
        return (self.separator, self.pattern) == (None, None) and (
            self.species_of is None and not self.use_tags
        )

    def recorded(self) -> dict[str, object]:
        """The choices for a summary. `InputReport.matched_by` tells of `species_of`."""
        values = {**vars(self), "pattern": self.pattern and re.compile(self.pattern).pattern}
        return {
            name: value if isinstance(value, str | int | None) else float(value)
            for name, value in values.items()
            if name != "species_of"
        }

    @property
    def asks_to_reshape(self) -> bool:
        return self.reshape or self.reroot or self.min_support is not None
