"""Imports point towards `model`."""

import ast
import re
from graphlib import TopologicalSorter
from pathlib import Path

import segrec_ete

PACKAGE = Path(segrec_ete.__file__).parent
# A module may import from its own part and from those before it. The longest prefix decides.
ORDER = [
    *(
        "version",
        "errors",
        "cores",
        "jit",
        "model",
        "options",
        "view",
        "hosts.adapter",
        "plugins.hooks",
    ),
    *("hosts", "plugins.registry", "read", "prepare", "solve", "synteny", "correct", "analysis"),
    *("write", "simulation", "report", "result", "plugins", "steps", "api", "rehearsal", "cli"),
    *("__init__", "__main__"),
]


def module_name(path):
    return ".".join(path.relative_to(PACKAGE).with_suffix("").parts)


def imports_of(path):
    """The package's modules that a file imports, inside functions and for typing too."""
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("segrec_ete"):
            for alias in node.names:
                target = PACKAGE.parent.joinpath(*node.module.split("."))
                options = [target / f"{alias.name}.py", target / alias.name / "__init__.py"]
                options += [target.with_suffix(".py"), target / "__init__.py"]
                yield module_name(next(option for option in options if option.exists()))


GRAPH = {module_name(path): set(imports_of(path)) for path in PACKAGE.rglob("*.py")}


def layer(module):
    return ORDER.index(max((p for p in ORDER if f"{module}.".startswith(f"{p}.")), key=len))


def test_no_import_points_away_from_the_model():
    pairs = [(module, target) for module, targets in GRAPH.items() for target in targets]
    assert ("steps", "model.problem") in pairs
    assert [pair for pair in pairs if layer(pair[1]) > layer(pair[0])] == []


def test_no_circle():
    assert len(list(TopologicalSorter(GRAPH).static_order())) == len(GRAPH)


def test_only_the_history_turns_a_solver_s_answer_into_events():
    late = ("view", "write", "report", "plugins", "cli")
    paths = [path for folder in late for path in (PACKAGE / folder).rglob("*.py")]
    assert len(paths) > 50
    reads_answer = re.compile(r"nodes_level|result\.reconciliation")
    assert [path.name for path in paths if reads_answer.search(path.read_text())] == []
