"""Puts a method on each host's tree class, now or whenever the host is imported."""

from collections.abc import Callable
from functools import partial
from types import ModuleType
from typing import Any

from wrapt import register_post_import_hook

# ete4.Tree is an immutable Cython type, so only its subclass can have the method.
_HOST_CLASSES = {"ete3": "TreeNode", "ete4": "PhyloTree", "treeswift": "Tree"}


def add_method_to_hosts(method: Callable[..., Any]) -> None:
    """Add a function, under its own name, as a method of the tree class of each library."""

    def add(class_name: str, host: ModuleType) -> None:
        setattr(getattr(host, class_name), method.__name__, method)

    for host, class_name in _HOST_CLASSES.items():
        register_post_import_hook(partial(add, class_name), host)
