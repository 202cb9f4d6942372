"""The built-in writers. `Result.write` adds summary.json itself, last, to time the others."""

from __future__ import annotations

from typing import TYPE_CHECKING

from segrec_ete.formats import nhx, tsv
from segrec_ete.plugins.hooks import hookimpl

if TYPE_CHECKING:
    from segrec_ete.plugins.hooks import Writer


@hookimpl
def segrec_writers() -> dict[str, Writer]:
    return {
        "genes.nhx": lambda result, path: nhx.write_genes(result._outcome, path),
        "species.nhx": lambda result, path: nhx.write_species(result._outcome, path),
        "branches.tsv": lambda result, path: tsv.write_records(path, result.branches),
        "duplications.tsv": lambda result, path: tsv.write_duplications(result._outcome, path),
    }
