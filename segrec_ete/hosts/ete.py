"""The part of the adapter that ete3 and ete4 have in common."""

from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from segrec_ete.hosts.adapter import Adapter, as_text
from segrec_ete.model.strings import is_numeric
from segrec_ete.model.tags import ALL_KEYS, SUPPORT_KEYS

_ESCAPES = {ord(mark): f"%{ord(mark):02X}" for mark in ':,&[]"'}


class EteAdapter(Adapter):
    """The base of the adapters for ete3 and ete4.

    ETE parses a node's NHX comment into properties, so `comments` writes it anew from them.
    """

    @abstractmethod
    def properties(self, node: Any) -> dict[str, Any]:
        """Return the dictionary in which the node keeps its properties."""

    def children(self, node: Any) -> Sequence[Any]:
        return node.children

    def name(self, node: Any) -> str | None:
        return node.name

    def length(self, node: Any) -> float | None:
        return node.dist

    def comments(self, node: Any) -> str:
        properties = self.properties(node)
        keys = properties.keys() & ALL_KEYS
        if not keys:
            return ""
        values = ((key, as_text(properties[key]).strip('"')) for key in keys)
        return f"[&&NHX{''.join(f':{key}={text.translate(_ESCAPES)}' for key, text in values)}]"

    def is_rooted(self, tree: Any) -> bool | None:
        return True if tree.up is not None else None  # A clade has an edge above it.

    def naming_function(self, root: Any) -> Callable[[Any], str] | None:
        # ETE's own functions are defaults, and do not tell what the user means.
        function = self.properties(root).get("_speciesFunction")
        module = getattr(function, "__module__", None) or ""
        return None if module.startswith(("ete3.", "ete4.")) else function

    def named_species(self, leaf: Any, root: Any) -> str | None:
        function = self.naming_function(leaf) or self.naming_function(root)
        if function is None:
            return None
        try:
            return as_text(function(leaf.name or ""))
        except Exception as error:
            try:
                return as_text(function(leaf))  # ETE also allows a function that takes the node.
            except (AttributeError, TypeError):
                raise error from None

    def new_node(self, root: Any) -> Any:
        node = type(root)()
        function = self.properties(root).get("_speciesFunction")
        if function:
            node.set_species_naming_function(function)
        return node

    def support_tags(self, node: Any) -> Mapping[str, Any]:
        properties = self.properties(node)
        keys = (key for key in SUPPORT_KEYS if key in properties)
        return {key: properties[key] for key in keys if is_numeric(as_text(properties[key]))}
