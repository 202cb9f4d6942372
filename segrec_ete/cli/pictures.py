"""The pictures that the `--draw` options ask for.

A run may take an hour, so what is wrong with a request is said as soon as the input is read. A
picture that fails all the same is reported last, when the tables are safe.
"""

import os
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

from segrec_ete.errors import InputError, SegrecError, listed, quoted
from segrec_ete.model.branch_names import find_branch
from segrec_ete.prepare.inputs import Inputs
from segrec_ete.report.family.request import check_genes, genes_of
from segrec_ete.report.picture import Picture
from segrec_ete.result import Result
from segrec_ete.view.labels import Labels

#: How each kind of picture is drawn, by the first word of its file's name.
KINDS: dict[str, Callable[..., Picture]] = {
    "family": Result.draw,
    "dotplot": Result.draw_dot_plot,
    "ages": Result.draw_ages,
}

_LONGEST_FILE_NAME = 255  # In bytes, on every common file system.


class Request(NamedTuple):
    """One picture to draw."""

    kind: str
    #: The name of the family, the species or the branch to draw.
    name: str
    file: str


class FamilyOptions(NamedTuple):
    """How all families are drawn. The fields are the arguments of `Result.draw`."""

    orthogroups: str | None
    expand: Sequence[str]
    collapse: bool

    def for_family(self, result: Result, name: str) -> dict[str, object]:
        """Return the arguments for one family, which opens only the genes that it has."""
        family = Labels(result.gene_trees).find_family(name)
        genes = set(genes_of(result.gene_trees, family))
        return self._asdict() | {"expand": [gene for gene in self.expand if gene in genes]}


def requests(kinds_names: Mapping[str, Sequence[str]], picture_format: str) -> Iterator[Request]:
    """Yield a request for each picture, or raise InputError if its file's name is too long."""
    for kind, names in kinds_names.items():
        for name in names:
            # A family's file name keeps the spelling that scripts already expect.
            stem = quote(os.fsencode(name), safe="" if kind == "family" else "+,")
            file = f"{kind}-{stem}.{picture_format}"
            if len(file) > _LONGEST_FILE_NAME:
                raise InputError(
                    f"The picture of {quoted(name)} would need a file name of {len(file):,} bytes, "
                    f"and the limit is {_LONGEST_FILE_NAME}. Shorten that name in the input, or "
                    "draw it in Python, where you choose the file."
                )
            yield Request(kind, name, file)


def check(
    pictures: Sequence[Request], how: FamilyOptions, also: Sequence[str], inputs: Inputs
) -> None:
    """Refuse a picture of a family, a gene, a branch or a genome that the input does not have."""
    species = inputs.forest.species
    if any(re.fullmatch(r"species\.(svg|png|pdf)", name) for name in also):
        from segrec_ete.report.species_figure import check_size

        check_size(species)
    order = inputs.order
    placed = [match.species for match in order.matches if match.matched] if order else []
    labels = Labels(inputs.gene_trees)
    families = [labels.find_family(name) for kind, name, _ in pictures if kind == "family"]
    check_genes(inputs.gene_trees, families, how.expand)
    if how.orthogroups is not None:
        try:
            find_branch(species, how.orthogroups)
        except InputError as error:
            raise InputError(f"--mark-orthogroups: {error}") from None
    for kind, name, _ in pictures:
        if kind == "ages":
            find_branch(species, name)
        if kind == "dotplot":
            for genome in [name] if name in species.branch_named else name.split(",", 1):
                if species.branches_name[find_branch(species, genome.strip())] not in placed:
                    raise InputError(
                        f"A dot plot of {quoted(genome)} needs a species with gene positions. "
                        f"These are: {listed(placed, len(placed))}."
                    )


def draw(
    pictures: Sequence[Request], how: FamilyOptions, result: Result, folder: Path
) -> list[str]:
    """Save each picture that can be drawn, and return why the others could not."""
    faults = []
    for kind, name, file in pictures:
        try:
            options = how.for_family(result, name) if kind == "family" else {}
            KINDS[kind](result, name, **options).save(folder / file)
        except (SegrecError, ValueError, OverflowError, MemoryError) as error:
            faults.append(f"{file} was not drawn. {error}")
    return faults
