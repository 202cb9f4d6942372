"""Puts a simulation in its folder, in place of an earlier one and of nothing else.

Users have files of their own called positions.tsv or annotations/A.gff3. So a simulation with gene
order lists the checksums of such files, and a later one replaces or removes only those that match.
"""

import hashlib
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from segrec_ete.errors import OutputError
from segrec_ete.read.folders import unsimulated_trees
from segrec_ete.simulation.genome_files import ANNOTATIONS, POSITIONS, TRUE_PAIRS
from segrec_ete.write.atomic import check_writable, staged

_CHECKSUMS = ".segrec-checksums"
_TABLES = (POSITIONS, TRUE_PAIRS)


@contextmanager
def staged_families(folder: Path) -> Iterator[Path]:
    """Yield an empty folder for a simulation without gene order, whose files then move in."""
    earlier = _earlier_gene_order(folder)
    with staged(folder, unsimulated_trees(folder)) as main:
        yield main
    _remove(earlier, folder)


@contextmanager
def staged_genomes(folder: Path, gff3_names: Sequence[str]) -> Iterator[tuple[Path, Path]]:
    """Yield two empty folders, whose files then move to `folder` and to its annotations.

    Raises `OutputError` at once if something is in the way, so that neither move is refused.
    """
    earlier = _earlier_gene_order(folder)
    new = [folder / name for name in (*_TABLES, _CHECKSUMS)]
    new += [folder / ANNOTATIONS / name for name in gff3_names]
    check_writable(folder)
    check_writable(folder / ANNOTATIONS)
    for path in [*unsimulated_trees(folder), *new]:
        if os.path.lexists(path) and path not in earlier:
            raise OutputError(
                f"{path}: cannot write there (no simulation wrote it, or it has been changed "
                "since). Move it, or choose another folder."
            )
    with staged(folder) as main, staged(folder / ANNOTATIONS) as annotations:
        yield main, annotations
        paths = [*(main / name for name in _TABLES), *(annotations / name for name in gff3_names)]
        (main / _CHECKSUMS).write_bytes(b"".join(map(_checksum_line, paths)))
    _remove(earlier.difference(new), folder)


def _checksum_line(path: Path) -> bytes:
    return os.fsencode(f"{hashlib.sha256(path.read_bytes()).hexdigest()}  {path.name}\n")


def _earlier_gene_order(folder: Path) -> set[Path]:
    """Return the files of gene order that are still as an earlier simulation wrote them."""
    try:
        lines = set((folder / _CHECKSUMS).read_bytes().splitlines(keepends=True))
    except OSError:
        return set()
    earlier = {folder / _CHECKSUMS}
    for path in [*(folder / name for name in _TABLES), *(folder / ANNOTATIONS).glob("*.gff3")]:
        with suppress(OSError):
            if path.is_file() and not path.is_symlink() and _checksum_line(path) in lines:
                earlier.add(path)
    return earlier


def _remove(stale: set[Path], folder: Path) -> None:
    for path in sorted(stale, reverse=True):  # The checksums go last.
        try:
            path.unlink(missing_ok=True)
        except OSError as error:
            raise OutputError(
                f"{path}: is left from an earlier simulation, and cannot be removed "
                f"({error.strerror}). Remove it yourself. The new files are complete."
            ) from error
    if stale:
        with suppress(OSError):  # It stays unless it is empty.
            (folder / ANNOTATIONS).rmdir()
