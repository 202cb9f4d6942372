"""What the package needs to know about a tree library."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import Any

#: Every feature that we or a plugin write starts so, but for ETE's own `evoltype`.
FEATURE_PREFIX = "segrec_"

Features = Mapping[str, str | int]


def is_ours(feature: str) -> bool:
    return feature.startswith(FEATURE_PREFIX) or feature == "evoltype"


class Adapter(ABC):
    """Reads and annotates one library's trees. Only the abstract methods are required."""

    @abstractmethod
    def root(self, tree: Any) -> Any:
        """The root node of `tree`, or None if `tree` is not this library's."""

    @abstractmethod
    def children(self, node: Any) -> Sequence[Any]:
        """The node's children, in order."""

    @abstractmethod
    def name(self, node: Any) -> str | None:
        """The node's label."""

    def length(self, node: Any) -> float | None:
        """The length of the edge above the node."""
        return None

    def support(self, node: Any) -> float | None:
        """The support of the edge above an internal node, unless its label holds it."""
        return None

    def species(self, leaf: Any) -> str | None:
        """The species that a leaf states, as an NHX `S=` tag does."""
        return None

    def naming_function(self, root: Any) -> Callable[[str], str] | None:
        """The function from a leaf's name to its species, if the user gave the tree one."""
        return None

    def set_features(self, node: Any, features: Features) -> None:
        """Replace the features of an earlier run. By default they are plain attributes."""
        for stale in [feature for feature in vars(node) if is_ours(feature)]:
            delattr(node, stale)
        for feature, value in features.items():
            setattr(node, feature, value)

    def new_node(self, root: Any) -> Any:
        """A blank node for the tree of `root`. Define this and `relink` to allow reshaping."""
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
