"""The command `segrec compile`, which compiles all kernels ahead of the first run."""

import click

from segrec_ete.errors import InputError, OutputError


@click.command("compile")
def command() -> None:
    """Compile all inner loops now, so that no later run waits for that.

    Use it when you build a container image, or install on a cluster. The code is saved beside the
    package, or in the folder that the variable NUMBA_CACHE_DIR names. Later runs need only read
    that folder. The code fits one kind of processor, so run this once on each kind.
    """
    from segrec_ete import jit
    from segrec_ete.jit import cache
    from segrec_ete.jit.inventory import Inventory
    from segrec_ete.rehearsal import rehearse
    from segrec_ete.report.progress_bar import ProgressBar

    if not jit.may_compile():
        raise InputError("The variable NUMBA_DISABLE_JIT forbids compiling. Unset it.")
    _, folder = cache.folders_in_use()
    if folder is None:
        raise OutputError(cache.NO_FOLDER)
    inventory = Inventory()
    total = len(inventory.kernels)
    with ProgressBar("Compiling", total) as bar:

        def note_call(kernel: jit.Kernel) -> None:
            inventory.note_call(kernel)
            bar.show(total - len(inventory.missing))

        rehearse(note_call)
    if cache.failures:
        raise OutputError(f"Not all of the compiled code was saved. {cache.ADVICE}")
    click.echo(f"{total - len(inventory.missing)} of {total} kernels are compiled, in {folder}.")
