"""The part of the adapter that ete3 and ete4 have in common."""

from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from numbers import Real
from typing import Any

from segrec_ete.hosts.adapter import FEATURE_PREFIX, Adapter, as_text
from segrec_ete.model.strings import is_numeric
from segrec_ete.model.tags import EVENT_KEY, FAMILY_KEY, SPECIES_KEYS, is_about_supports

_ESCAPES = {ord(mark): f"%{ord(mark):02X}" for mark in ':,&[]"'}
#: The properties that are read in other ways than as tags.
_NOT_TAGS = frozenset({"name", "dist", "support", "multisupport", "features"})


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
        tags = ""
        for key, value in self.properties(node).items():
            is_known = _is_known_tag(key)
            if is_known or (is_known is not None and _is_number(value)):
                text = as_text(value).strip('"')
                tags += f":{key}={text.translate(_ESCAPES)}"
        return tags and f"[&&NHX{tags}]"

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
        return {
            key: value
            for key, value in self.properties(node).items()
            if is_about_supports(str(key)) and _is_number(value)
        }


@lru_cache(maxsize=1024)
def _is_known_tag(key: object) -> bool | None:
    """Tell whether a property is a tag that we know, or return None if it is no tag at all.

    An unknown tag with a number is handed over too, so that a note can name it.
    """
    if not isinstance(key, str) or key in _NOT_TAGS or key.startswith(("_", FEATURE_PREFIX)):
        return None
    return is_about_supports(key) or key in (*SPECIES_KEYS, FAMILY_KEY, EVENT_KEY)


def _is_number(value: object) -> bool:
    return isinstance(value, str | Real) and is_numeric(as_text(value).strip('"'))
