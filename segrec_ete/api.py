"""What scripts call: the function `reconcile`, and the method that trees are given."""

import inspect
import textwrap
from collections.abc import Callable, Iterable, Mapping
from typing import Any, ParamSpec, Protocol

from segrec_ete.options import ABOUT, Options
from segrec_ete.read.reader import items_of
from segrec_ete.result import Result
from segrec_ete.steps import load, solve

_Keywords = ParamSpec("_Keywords")


class _Reconcile(Protocol[_Keywords]):
    """The type of `reconcile`, by which editors complete and check its options."""

    def __call__(
        self, gene_trees: Any, species_tree: Any = None, *_: _Keywords.args, **__: _Keywords.kwargs
    ) -> Result: ...


def _taking(options: Callable[_Keywords, Options]) -> Callable[[Any], _Reconcile[_Keywords]]:
    """Return a decorator that spells out `**options` in a function's signature and docstring."""

    def decorate(function: Any) -> Any:
        signature = inspect.signature(function)
        *trees, _ = signature.parameters.values()
        keywords = inspect.signature(options).parameters.values()
        function.__signature__ = signature.replace(parameters=[*trees, *keywords])
        lines = (f"    {name}: {about.help} {about.in_python}" for name, about in ABOUT.items())
        entries = "\n".join(textwrap.fill(line, 96, subsequent_indent=8 * " ") for line in lines)
        function.__doc__ = (inspect.getdoc(function) or "").replace("    **options", entries)
        return function

    return decorate


@_taking(Options)
def reconcile(gene_trees: Any, species_tree: Any = None, **options: Any) -> Result:
    """Reconcile gene trees with a species tree jointly, and call genome duplications.

    An episode is a set of duplications that could have been one event, and is paid for once.
    Genome duplications are called only if `gene_order` is given.

    Examples:
        >>> result = reconcile("((A_1,B_1),(A_2,B_2)); ((A_3,B_3),(A_4,B_4));", "((A,B),C);")
        >>> result.num_duplications, result.num_episodes, result.cost, result.optimal
        (2, 1, 3, True)

    Args:
        gene_trees: A tree object, Newick text, a file or a folder; an iterable of them, in any
            mix; or a dictionary of them by family name.
        species_tree: A rooted binary tree: an object, Newick text or a file. It may be left out
            if a folder brings its own, as OrthoFinder's does.
        **options

    Raises:
        InputError: A tree, file or option cannot be used. No tree has been changed.
        InfeasibleError: No reconciliation keeps to the limits on episodes.
        NotFoundError: The solver stopped before it found one that does.
    """
    return solve(load(gene_trees, species_tree, Options(**options)))


def reconcile_segmental(
    self: Any, species_tree: Any, *, others: Iterable[Any] = (), **options: Any
) -> Result:
    """Reconcile this gene tree, jointly with any others, and write the events on their nodes.

    Examples:
        >>> import treeswift
        >>> tree = treeswift.read_tree_newick("((A_1,B_1),(A_2,B_2));")
        >>> result = tree.reconcile_segmental("((A,B),C);")
        >>> tree.root.segrec_event, tree.root.segrec_species
        ('duplication', 'A+B')

    Args:
        self: An ete3, ete4 or TreeSwift tree.
        species_tree: A rooted binary tree: an object, Newick text or a file.
        others: The other families, in any form that `reconcile` takes for `gene_trees`.
        **options: The keyword arguments of `segrec_ete.reconcile`, such as `gene_order`.
    """
    if isinstance(others, Mapping):
        return reconcile({None: self, **others}, species_tree, **options)
    rest = items_of(others)
    return reconcile([self, *rest] if rest else self, species_tree, **options)
