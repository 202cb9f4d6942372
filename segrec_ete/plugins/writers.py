"""The built-in writers. `Result.write` adds summary.json itself, last, to time the others."""

from functools import partial
from pathlib import Path

from segrec_ete.plugins.hooks import Writer, hookimpl
from segrec_ete.view import ResultView
from segrec_ete.write import (
    collinearity,
    itol,
    nhx,
    orthogroups,
    orthoxml,
    recphyloxml,
    single_copy,
    tables,
)


@hookimpl
def segrec_writers() -> dict[str, Writer]:
    """Return the built-in writers, by the names of their files."""
    return {
        "genes.nhx": nhx.write_genes,
        "species.nhx": nhx.write_species,
        "branches.tsv": tables.write_branches,
        "duplications.tsv": tables.write_duplications,
        "blocks.tsv": tables.write_blocks,
        "anchors.tsv": tables.write_anchors,
        "episodes.tsv": tables.write_episodes,
        "corrections.tsv": tables.write_corrections,
        "blocks_between.tsv": tables.write_blocks_between,
        "losses.tsv": tables.write_losses,
        "genes.tsv": tables.write_genes,
        "families.tsv": tables.write_families,
        "ancestors.tsv": tables.write_ancestors,
        "copy_numbers.tsv": tables.write_copy_numbers,
        "changes.tsv": tables.write_changes,
        orthogroups.FOLDER: orthogroups.write_orthogroups,
        "orthogroups.orthoxml": orthoxml.write_orthoxml,
        "single_copy.nwk": single_copy.write_single_copy,
        "orthologs.tsv": partial(tables.write_pairs, paralogs=False),
        "paralogs.tsv": partial(tables.write_pairs, paralogs=True),
        "losses.nhx": partial(nhx.write_genes, with_losses=True),
        "genes.nex": partial(nhx.write_genes, with_losses=True, nexus=True),
        "species.nex": partial(nhx.write_species, nexus=True),
        "recphylo.xml": recphyloxml.write_recphyloxml,
        "itol.txt": itol.write_itol,
        "blocks.collinearity": collinearity.write_mcscanx,
        "blocks.gff": collinearity.write_mcscanx,
        "blocks.anchors": collinearity.write_jcvi,
        "blocks.bed": collinearity.write_jcvi,
        "report.html": _page,
        "species.svg": _picture,
        "species.png": _picture,
        "species.pdf": _picture,
    }


def _picture(result: ResultView, path: Path) -> None:
    from segrec_ete.report.species_figure import species_figure  # It loads matplotlib.

    species_figure(result).save(path)


def _page(result: ResultView, path: Path) -> None:
    from segrec_ete.report.page import write_page  # It loads matplotlib and jinja2.

    write_page(result, path)
