"""The notes in which each stage of a run says what it assumed, changed or left out."""

from typing import Literal

NoteKind = Literal[
    "files",  # Which files were read, and which were not.
    "text",  # Untidy text that could be read all the same.
    "no_trees",  # Families that came without trees.
    "species_tree",  # How the species tree was read or changed, and doubts about it.
    "matching",  # How genes were given their species.
    "empty_species",  # Species without any gene.
    "repeats",  # Families or genes that were given more than once.
    "left_out",  # Genes that were pruned, and trees that were skipped.
    "reshaped",  # Gene trees that were rooted, collapsed or resolved.
    "supports",  # How supports were read.
    "positions",  # How genes were given their positions.
    "assembly",  # Genomes whose assembly or annotation looks faulty.
    "calls",  # Doubts about genome duplications.
    "tree_errors",  # Signs of errors in the gene trees.
    "orthologs",  # Orthologs that the joint search took away.
    "large_ancestor",  # Ancestors with far more genes than any living species.
    "small_genome",  # Species with far fewer genes than the others.
]
Severity = Literal["info", "warning"]


class Note(str):
    """A message about a run. It is also a string, which starts with "Warning: " for a warning.

    Attributes:
        kind: What it is about, such as "empty_species". Unlike the text, it will not change.
        severity: "warning" if it may change a conclusion, and otherwise "info".
        text: The message, without "Warning: ".
    """

    kind: NoteKind
    severity: Severity
    text: str

    def __new__(cls, kind: NoteKind, severity: Severity, text: str) -> "Note":
        note = super().__new__(cls, f"Warning: {text}" if severity == "warning" else text)
        vars(note).update(kind=kind, severity=severity, text=text)
        return note

    def __getnewargs__(self) -> tuple[str, str, str]:  # type: ignore[override]
        return self.kind, self.severity, self.text


class Notes(list[Note]):
    """The notes that one stage collects, to return them with its value."""

    def info(self, kind: NoteKind, text: str) -> None:
        """Add a note that only reports what was done."""
        self.append(Note(kind, "info", text))

    def warn(self, kind: NoteKind, text: str) -> None:
        """Add a note that may change a conclusion."""
        self.append(Note(kind, "warning", text))
