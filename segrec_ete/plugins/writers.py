"""The built-in writers. `Result.write` adds summary.json itself, last, to time the others."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from segrec_ete.plugins.hooks import hookimpl
from segrec_ete.write import itol, nhx, pairs, recphyloxml, tsv

if TYPE_CHECKING:
    from segrec_ete.plugins.hooks import Writer
    from segrec_ete.result import Result


@hookimpl
def segrec_writers() -> dict[str, Writer]:
    return {
        "genes.nhx": lambda result, path: nhx.write_genes(result._outcome, path),
        "species.nhx": lambda result, path: nhx.write_species(result._outcome, path),
        "branches.tsv": lambda result, path: tsv.write_records(path, result.branches),
        "duplications.tsv": lambda result, path: tsv.write_duplications(result._outcome, path),
        "losses.tsv": lambda result, path: tsv.write_losses(result._outcome, path),
        "families.tsv": lambda result, path: tsv.write_records(path, result.family_records),
        "losses.nhx": _genes(with_losses=True),
        "genes.nex": _genes(with_losses=True, nexus=True),
        "species.nex": lambda result, path: nhx.write_species(result._outcome, path, nexus=True),
        "orthologs.tsv": _pairs(paralogs=False),
        "paralogs.tsv": _pairs(paralogs=True),
        "recphylo.xml": lambda result, path: recphyloxml.write_recphyloxml(result._outcome, path),
        "itol.txt": _itol,
        "report.html": _page,
        "species.svg": _picture,
        "species.png": _picture,
        "species.pdf": _picture,
    }


def _genes(**how: bool) -> Writer:
    return lambda result, path: nhx.write_genes(result._outcome, path, **how)


def _pairs(*, paralogs: bool) -> Writer:
    return lambda result, path: pairs.write_pairs(result._outcome, path, paralogs=paralogs)


def _itol(result: Result, path: Path) -> None:
    itol.write_itol(result.branches, path)


def _picture(result: Result, path: Path) -> None:
    result.draw().save(path)


def _page(result: Result, path: Path) -> None:
    from segrec_ete.report.page import write_page  # It loads matplotlib and jinja2.

    write_page(result._outcome, result.branches, path)
