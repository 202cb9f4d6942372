"""Puts a simulation in its folder, in place of an earlier one and of nothing else."""

import os
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from segrec_ete.errors import OutputError
from segrec_ete.read.folders import unsimulated_trees
from segrec_ete.simulation.files import WGD_COLUMNS_WITH_COPIES
from segrec_ete.simulation.genome_files import ANNOTATIONS, POSITIONS, TRUE_PAIRS, gff3_header
from segrec_ete.write.atomic import check_writable, staged


@contextmanager
def staged_simulation(folder: Path, gff3_names: Sequence[str]) -> Iterator[tuple[Path, Path]]:
    """Yield two empty folders, whose files then move to `folder` and to its annotations.

    `gff3_names` is empty without gene order. What is left of an earlier simulation is removed.
    Raises `OutputError` at once if a file of the user's own is in the way.
    """
    own_trees, earlier = unsimulated_trees(folder), _earlier_gene_order(folder)
    new = []
    if gff3_names:
        new = [folder / POSITIONS, folder / TRUE_PAIRS]
        new += [folder / ANNOTATIONS / name for name in gff3_names]
        check_writable(folder / ANNOTATIONS)
        # Two folders move one after the other, so the second must not be refused.
        for path in [*own_trees, *new]:
            if os.path.lexists(path) and path not in earlier:
                raise OutputError(
                    f"{path}: cannot write there (it is not from an earlier simulation). "
                    "Move it, or choose another folder."
                )
    with ExitStack() as stack:
        main = stack.enter_context(staged(folder, own_trees))
        yield main, stack.enter_context(staged(folder / ANNOTATIONS)) if gff3_names else main
    _remove(earlier.difference(new), folder)


def _earlier_gene_order(folder: Path) -> set[Path]:
    """The files that an earlier simulation with gene order left in the folder."""
    paths = {
        path
        for path in (folder / ANNOTATIONS).glob("*.gff3")
        if _starts_with(path, gff3_header(path.name))
    }
    if _starts_with(folder / "wgds.tsv", "\t".join(WGD_COLUMNS_WITH_COPIES)):
        paths |= {path for name in (POSITIONS, TRUE_PAIRS) if (path := folder / name).is_file()}
    return paths


def _starts_with(path: Path, text: str) -> bool:
    start = text.encode(errors="surrogateescape")
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return file.read(len(start)) == start
    return False


def _remove(stale: set[Path], folder: Path) -> None:
    for path in sorted(stale):
        try:
            path.unlink()
        except OSError as error:
            raise OutputError(
                f"{path}: is left from an earlier simulation, and cannot be removed "
                f"({error.strerror}). Remove it yourself. The new files are complete."
            ) from error
    if stale:
        with suppress(OSError):  # It stays unless it is empty.
            (folder / ANNOTATIONS).rmdir()
