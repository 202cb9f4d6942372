"""Reads the TREES blocks of NEXUS by blanking out all but their Newick."""

import re
from dataclasses import replace

import numpy as np

from segrec_ete.errors import InputError
from segrec_ete.formats.newick import read_newick, unquote_label
from segrec_ete.formats.text import Document
from segrec_ete.model.trees import Trees

_HEADER = re.compile(rb"^[ \t]*#NEXUS", re.IGNORECASE | re.MULTILINE)
_QUOTED = rb"(?<!\w)'[^'\n]*'(?:'[^'\n]*')*"
_COMMENT = rb"\[[^\[\]]*\]"
_BOUNDARY = re.compile(_QUOTED + rb"|" + _COMMENT + rb"|;|\Z")
_TOKEN = re.compile(_QUOTED + rb"|" + _COMMENT + rb"|[^\s,;\[]+")
_BLANKS = bytes(byte if byte == ord("\n") else ord(" ") for byte in range(256))


def is_nexus(document: Document) -> bool:
    return _HEADER.search(document.text, 0, 1000) is not None


def read_nexus(document: Document, notes: list[str], faults: list[str]) -> Trees:
    text = document.text
    newick = bytearray(text.translate(_BLANKS))  # Lines and columns stay right in messages.
    table: dict[str, str] = {}
    trees_table: list[dict[str, str]] = []
    header = _HEADER.search(text)
    start = header.end() if header else 0
    for boundary in _BOUNDARY.finditer(text, start):
        if boundary.group() not in (b";", b""):
            continue
        end = boundary.end()
        tokens = (t for t in _TOKEN.finditer(text, start, end) if not t.group().startswith(b"["))
        first = next(tokens, None)
        command = first.group().lower() if first else b""
        if command == b"begin":
            table = {}
        elif command == b"translate":
            words = [unquote_label(token.group().decode()) for token in tokens]
            if len(words) % 2:
                raise InputError(
                    f"{document.place}: TRANSLATE must list pairs of a key and a name. "
                    "Put a name that holds spaces in single quotes."
                )
            table = dict(zip(words[::2], words[1::2], strict=True))
        elif first and command in (b"tree", b"utree"):
            heading, bracket, tree = text[first.end() : end].partition(b"(")
            heading = heading.replace(b"*", b" ").replace(b"\n", b" ")
            newick[first.end() : end] = heading + bracket + tree
            trees_table.append(table)
        start = end

    faults_before = len(faults)
    trees = read_newick([replace(document, text=bytes(newick))], notes, faults)
    if len(trees.sources) != len(trees_table):
        if any(other is not trees_table[0] for other in trees_table):
            raise InputError(
                "\n".join(faults[faults_before:][:1])
                or f"{document.place}: each TREE command must hold one tree and end in ';'."
            )
        trees_table = trees_table[:1] * len(trees.sources) or [{}] * len(trees.sources)
    leaves = np.flatnonzero(trees.nodes_is_leaf)
    keys = zip(trees.nodes_tree[leaves], trees.nodes_name.take(leaves).tolist(), strict=True)
    names = (trees_table[tree].get(key, key) for tree, key in keys)
    return replace(trees, nodes_name=trees.nodes_name.replaced(leaves, names))
