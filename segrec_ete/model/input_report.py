"""The account of how the input was read."""

from dataclasses import dataclass, field
from pathlib import Path


@dataclass
class InputReport:
    """How the input was read, and all that was changed or left out."""

    matched_by: str = ""
    num_rooted: int = 0
    num_rerooted: int = 0
    num_resolved: int = 0
    num_collapsed: int = 0
    pruned: list[tuple[str, str]] = field(default_factory=list)  #: Family and gene.
    skipped: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    files: list[Path] = field(default_factory=list)  #: Those that no output may replace.
