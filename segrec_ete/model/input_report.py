"""The account of how the input was read."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True, kw_only=True)
class InputReport:
    """How the input was read, and all that was changed or left out.

    Later stages that read more input add to `notes` and `files`.
    """

    matched_by: str  #: The rule that gave each gene its species, in words.
    num_rooted: int
    num_rerooted: int
    num_resolved: int
    num_collapsed: int
    #: The family and the name of each gene that was pruned.
    pruned: tuple[tuple[str, str], ...]
    skipped: tuple[str, ...]  #: Where each skipped tree was, and why it could not be used.
    empty_species: tuple[str, ...]  #: The species with no genes, whether or not they were dropped.
    #: The names of the branches that were made to resolve the species tree.
    guessed_branches: tuple[str, ...] = ()
    #: Messages for the user. Those that may change a conclusion start with "Warning: ".
    notes: list[str]
    files: list[Path]  #: The files that were read, which no output may replace.
