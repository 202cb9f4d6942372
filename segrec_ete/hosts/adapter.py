"""What the package needs to know about a tree library."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import Any

#: The prefix of every feature that we or a plugin write, except ETE's own `evoltype`.
FEATURE_PREFIX = "segrec_"

Features = Mapping[str, str | float]


class Adapter(ABC):
    """Reads and annotates one library's trees. Only the abstract methods are required.

    An adapter only hands over what its library has stored. What that means is decided by the
    rules for Newick text, so a tree object gives the same result as its text.
    """

    @abstractmethod
    def root(self, tree: Any) -> Any:
        """Return the root node of `tree`, or None if `tree` is not this library's."""

    @abstractmethod
    def children(self, node: Any) -> Sequence[Any]:
        """Return the node's children, in order."""

    @abstractmethod
    def name(self, node: Any) -> str | None:
        """Return the node's label."""

    def length(self, node: Any) -> float | None:
        """Return the length of the edge above the node."""
        return None

    def support(self, node: Any) -> float | str | None:
        """Return the support of an internal node, unless its label or its comments hold it."""
        return None

    def lengths(self, nodes: Sequence[Any]) -> Sequence[float | None]:
        """Return the lengths of a tree's nodes, which are in postorder.

        Override it if only the whole tree shows which of them the library has filled in.
        """
        return [self.length(node) for node in nodes]

    def supports(self, nodes: Sequence[Any]) -> Sequence[float | str | None]:
        """Return the supports of a tree's nodes, as `lengths` does. A leaf has None."""
        return [self.support(node) if self.children(node) else None for node in nodes]

    def species(self, leaf: Any) -> str | None:
        """Return the species that a leaf states, unless its comments hold it."""
        return None

    def comments(self, node: Any) -> str:
        """Return the node's comments as Newick has them, such as `[&&NHX:S=human:B=95]`."""
        return ""

    def is_rooted(self, tree: Any) -> bool | None:
        """Return what the tree declares, as `[&R]` and `[&U]` do, or None to go by its shape."""
        return None

    def naming_function(self, root: Any) -> Callable[[str], str] | None:
        """Return the function from a leaf's name to its species, if the user gave the tree one."""
        return None

    def named_species(self, leaf: Any, root: Any) -> str | None:
        """Apply the user's naming function to a leaf. Return None only if there is no function."""
        function = self.naming_function(root)
        return as_text(function(self.name(leaf) or "")) if function else None

    def set_features(self, node: Any, features: Features) -> None:
        """Replace the features of an earlier run. By default they are plain attributes."""
        for stale in [feature for feature in vars(node) if is_ours(feature)]:
            delattr(node, stale)
        for feature, value in features.items():
            setattr(node, feature, value)

    def new_node(self, root: Any) -> Any:
        """Return a blank node for the tree of `root`. This and `relink` allow reshaping."""
        raise NotImplementedError

    def relink(
        self,
        node: Any,
        children: Sequence[Any],
        name: str | None,
        length: float | None,
        support: float | None,
    ) -> None:
        """Give a node its children, its label and its edge."""
        raise NotImplementedError

    def support_tags(self, node: Any) -> Mapping[str, Any]:
        """Return the node's tags that hold supports. Rooting moves them with their edge."""
        return {}

    def set_support_tags(self, node: Any, tags: Mapping[str, Any]) -> None:  # noqa: B027
        """Replace the tags that `support_tags` gives. It is called after `relink`."""


def is_ours(feature: str) -> bool:
    """Tell whether a feature is one that a run writes, and so one that the next run replaces."""
    return feature.startswith(FEATURE_PREFIX) or feature == "evoltype"


def as_text(value: object) -> str:
    """Return a value from a tree library as the text that Newick would have for it."""
    if isinstance(value, float):
        return str(value).removesuffix(".0")
    return "" if value is None else str(value)
