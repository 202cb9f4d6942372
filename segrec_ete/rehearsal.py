"""Small jobs that call every kernel between them, so that `segrec compile` can compile them ahead.

Numba compiles a kernel for the types of its arguments, and only a real call shows what those are.
So the jobs here use the package as a user would, on tiny inputs. After you add a kernel that none
of them reaches, add a line that does. `tests/jit/test_compile.py` names the kernels that are left
out.
"""

import logging
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from segrec_ete.api import reconcile
from segrec_ete.jit import Kernel, always_compiling, waiting
from segrec_ete.simulation.run import simulate
from segrec_ete.simulation.settings import GenomeSettings, Settings
from segrec_ete.solve.frontier.rehearsal import rehearse_search

_HISTORY_FILES = ("ancestors.tsv", "changes.tsv", "orthogroups", "single_copy.nwk")


def rehearse(on_call: Callable[[Kernel], None]) -> None:
    """Run all the jobs with compiled kernels. `on_call` is told of each call to a kernel."""
    with tempfile.TemporaryDirectory() as scratch, always_compiling(on_call), _without_notes():
        for job in (_untidy_trees, _hard_search, _genomes):
            folder = Path(scratch, job.__name__)
            folder.mkdir()
            job(folder)


@contextmanager
def _without_notes() -> Iterator[None]:
    """Hide the notes on the jobs' inputs, which are not the user's. Warnings on the cache stay."""

    def is_from_compiler(record: logging.LogRecord) -> bool:
        return record.pathname == waiting.__file__

    logger = logging.getLogger("segrec_ete")
    logger.addFilter(is_from_compiler)
    try:
        yield
    finally:
        logger.removeFilter(is_from_compiler)


def _untidy_trees(folder: Path) -> None:
    """Read trees with comments, supports and samples, and prune, root, resolve and correct them."""
    genes = """
        [&U] ((A_1:1,B_1:1)90:1,(A_2:1[&&NHX:S=A],B_2:1)40:1,C_1:2,D_1:3,X_1:1);
        (((A_3,C_3),(B_3,'D_3')),(A_4,B_4,C_4)Node2/90);
    """
    reconcile(
        genes, "(A,B,C,D);", prune=True, min_support=50, outgroup="D", resolve_species_tree=True
    ).write(folder)
    nexus = "#NEXUS\nbegin trees; [A comment.] tree one = ((A_1,B_1),(A_2,B_2)); end;"
    (folder / "genes.nex").write_text(nexus)
    reconcile(folder / "genes.nex", "(A,B);", reroot=True)
    (folder / "f.treefile").write_text("(A_1:1,C_1:2,(B_1:1,(D_1:1,D_2:1)95:1)60:1);")
    (folder / "f.ufboot").write_text("(A_1,B_1,(C_1,(D_1,D_2)));")
    reconcile([folder / "f.treefile", folder / "f.ufboot"], "(((A,B),C),D);", correct_trees=True)


def _hard_search(folder: Path) -> None:
    """Solve a forest in which many duplications can be lifted, and date them."""
    simulate(Settings(species=12, families=40, wgds=2, dup_rate=1.0), folder)
    result = reconcile(folder / "genes.nwk", folder / "species.nwk", dup_cost=10)
    rehearse_search(result.forest)
    _ = result.nodes_age


def _genomes(folder: Path) -> None:
    """Correct the gene trees of a hybrid and its relatives, find its parents and write it all."""
    species = folder / "given.nwk"
    species.write_text("(((A:1,B:1):1,(C:1,D:1):1):1,E:3);")
    genomes = GenomeSettings(chromosomes=4, wrong_edges=0.05, isoforms=0.02)
    settings = Settings(species_tree=species, families=800, hybrid=[("A", "C")], gene_order=genomes)
    simulate(settings, folder / "data")
    genes = folder / "data" / "genes.nwk"
    reconcile(genes, species, gene_order=folder / "data" / "positions.tsv", correct_trees=True)
    result = reconcile(genes, species, gene_order=folder / "data" / "annotations")
    result.write(folder / "out", also=["blocks_between.tsv", "genes.tsv", "losses.nhx"])
    result.write(folder / "history", also=_HISTORY_FILES)
