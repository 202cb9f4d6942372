"""Finds the kernels of the package, so that `segrec compile` can count those that it has done."""

import importlib
import re
from pathlib import Path

from segrec_ete.jit import Kernel
from segrec_ete.jit.fingerprint import functions_in

_PACKAGE = Path(__file__).parents[1]
_DECORATOR = re.compile(rb"^@\S*kernel\b", re.MULTILINE)


def all_kernels() -> set[Kernel]:
    """Return every kernel of the package. Only the modules that define one are imported."""
    kernels = set()
    for path in _PACKAGE.rglob("*.py"):
        if _DECORATOR.search(path.read_bytes()):
            parts = path.relative_to(_PACKAGE.parent).with_suffix("").parts
            module = importlib.import_module(".".join(parts).removesuffix(".__init__"))
            kernels |= {value for value in vars(module).values() if isinstance(value, Kernel)}
    return kernels


class Inventory:
    """Which kernels of the package have been compiled, alone or as a part of another."""

    def __init__(self) -> None:
        self.kernels = all_kernels()
        self.called: set[Kernel] = set()  #: These were called from Python.
        self.missing = set(self.kernels)

    def note_call(self, kernel: Kernel) -> None:
        """Count a kernel that has run in its compiled form, and the kernels inside it."""
        if kernel not in self.called:
            self.called.add(kernel)
            inside = functions_in(kernel.function)
            self.missing -= {other for other in self.kernels if other.function in inside}
