"""The adapter for TreeSwift."""

import re
import sys
from collections.abc import Mapping, Sequence
from typing import Any

from segrec_ete.hosts.adapter import Adapter
from segrec_ete.model.tags import LABEL_KEY, POSITION_KEY, SCALE_KEY, SUPPORT_KEYS
from segrec_ete.plugins.hooks import hookimpl

#: The attributes in which TreeSwift keeps the text of a comment, depending on where it stood.
_COMMENTS = ("node_params", "edge_params")
_NHX = "&&NHX"
_NUMBER = r"(?:NA/|/|-)*[\d.](?:[\d./eE+?-]|NA)*"
_KEYS = "|".join([*SUPPORT_KEYS, LABEL_KEY, SCALE_KEY, POSITION_KEY])
# MrBayes describes one support with several tags, such as `prob_range={0.9,1}`.
_SUPPORT_TAG = re.compile(
    rf'([:&,])({_KEYS}|prob[_(+][^=]*)=(\{{[^}}]*\}}|"?{_NUMBER}"?)(?=[:,]|$)', re.IGNORECASE
)


class TreeSwiftAdapter(Adapter):
    """Reads `treeswift.Tree` and `treeswift.Node`."""

    def root(self, tree: Any) -> Any:
        treeswift = sys.modules.get("treeswift")  # If it was never imported, this is not its tree.
        if treeswift and isinstance(tree, treeswift.Tree):
            return tree.root
        return tree if treeswift and isinstance(tree, treeswift.Node) else None

    def children(self, node: Any) -> Sequence[Any]:
        return node.children

    def name(self, node: Any) -> str | None:
        return node.label

    def length(self, node: Any) -> float | None:
        return node.edge_length

    def comments(self, node: Any) -> str:
        return "".join(f"[{text}]" for text in _comments(node).values())

    def is_rooted(self, tree: Any) -> bool | None:
        root = self.root(tree)
        if root.parent is not None:
            return True
        # `is_rooted` is false for all text without `[&R]`, and true for every copy. Copying also
        # turns a missing label into "", so a missing one shows that the flag came from the text.
        if not getattr(tree, "is_rooted", False):
            return None
        inner = (node for node in root.traverse_internal() if node is not root)
        return True if any(node.label is None for node in inner) else None

    def new_node(self, root: Any) -> Any:
        return type(root)()

    def relink(
        self,
        node: Any,
        children: Sequence[Any],
        name: str | None,
        length: float | None,
        support: float | None,
    ) -> None:
        node.children = list(children)
        for child in children:
            child.parent = node
        node.label = name  # Supports are in labels and tags.
        node.edge_length = length

    def support_tags(self, node: Any) -> Mapping[str, Any]:
        tags: dict[str, str] = {}
        for text in _comments(node).values():
            if re.fullmatch(_NUMBER, text.strip()):
                tags.setdefault("", text)
            for _, key, value in _SUPPORT_TAG.findall(text):
                tags.setdefault(key, value)
        return tags

    def set_support_tags(self, node: Any, tags: Mapping[str, Any]) -> None:
        if tags == self.support_tags(node):
            return
        old = _comments(node)
        new = {where: _without_supports(text) for where, text in old.items()}
        for key, value in tags.items():
            new["node_params"] = _with_tag(new.get("node_params", ""), key, value)
        for where, text in new.items():
            if not text:
                delattr(node, where)
            elif text != old.get(where):
                setattr(node, where, text)


def nexus_contents(given: Mapping[Any, Any]) -> tuple[dict[Any, Any], str]:
    """Split what `read_tree_nexus` returns into its trees and the text of its TAXLABELS.

    Any other dictionary comes back whole.
    """
    if not any(TreeSwiftAdapter().root(value) for value in given.values()):
        return dict(given), ""
    tables = {
        key: value
        for key in ("taxlabels", "translate", "info")
        if isinstance(value := given.get(key), list | dict)
    }
    trees = {key: value for key, value in given.items() if key not in tables}
    return trees, " ".join(tables.get("taxlabels", ()))


def _comments(node: Any) -> dict[str, str]:
    """Return the text of a node's comments without brackets, by the attribute that holds each."""
    comments = {}
    for where in _COMMENTS:
        stored = getattr(node, where, None)
        if isinstance(stored, dict):  # After `parse_params`.
            comments[where] = ",".join(f"{key}={value}" for key, value in stored.items())
        elif stored is not None:
            comments[where] = str(stored)
    return comments


def _without_supports(text: str) -> str:
    if re.fullmatch(_NUMBER, text.strip()):
        return ""
    rest = _SUPPORT_TAG.sub(lambda tag: "&" if tag[1] == "&" else "", text).replace("&,", "&")
    return "" if rest in ("&", _NHX) else rest


def _with_tag(text: str, key: str, value: str) -> str:
    """Return a comment with one more tag, written in the style of that comment.

    An empty key stands for a support that was a whole comment, such as `[95]`.
    """
    if not text:
        return value if not key else f"{_NHX}:B={value}" if key == "B" else f"&{key}={value}"
    if re.fullmatch(_NUMBER, text.strip()):
        text = f"&label={text}"
    return f"{text}{':' if text.startswith(_NHX) else ','}{key or 'label'}={value}"


@hookimpl
def segrec_adapters() -> dict[str, Adapter]:
    """Register the adapter for TreeSwift under the name "treeswift"."""
    return {"treeswift": TreeSwiftAdapter()}
