"""Reads the TREES blocks of NEXUS by blanking out all but their Newick."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from segrec_ete.errors import InputError
from segrec_ete.model.notes import Notes
from segrec_ete.model.strings import as_array
from segrec_ete.model.trees import Trees
from segrec_ete.read.newick import read_newick
from segrec_ete.read.newick_scanner import blank_comments
from segrec_ete.read.tags import unquote_label
from segrec_ete.read.text import Document

_HEADER = re.compile(rb"^[ \t]*#NEXUS", re.IGNORECASE | re.MULTILINE)
_QUOTED = rb"(?<!\w)'[^'\n]*'(?:'[^'\n]*')*"
_STATEMENT = re.compile(rb"([^\s;]\w*)((?:[^;']+|" + _QUOTED + rb"|')*);?")
_WORD = re.compile(_QUOTED + rb"|[^\s,;]+")
#: What MrBayes, BEAST, FigTree, PAUP* and R call any tree.
_STOCK_NAME = re.compile(r"con.(50.majrule|all.compat)|(tree|paup)_?1|untitled", re.IGNORECASE)
_BLANKS = bytes(byte if byte == ord("\n") else ord(" ") for byte in range(256))
_AS_HEADING = bytes.maketrans(b"*\n", b"  ")


def is_nexus(document: Document) -> bool:
    """Tell whether the text starts with `#NEXUS`, perhaps below a title."""
    return _HEADER.search(document.text, 0, 1000) is not None


def read_nexus(document: Document, notes: Notes, faults: list[str]) -> Trees:
    """Read every TREE command, and give the leaves their names."""
    text = document.text
    newick = bytearray(text.translate(_BLANKS))  # Lines and columns stay right in messages.
    taxa: dict[str, str] = {}
    table = taxa
    trees_table: list[dict[str, str]] = []
    lone_genes: list[tuple[int, int]] = []  # The spans of the trees that are only a leaf.
    for statement in _statements(document):
        command = statement[1].lower()
        start = statement.end(1)
        end = statement.end()
        if command == b"begin":
            table = taxa
        elif command == b"taxlabels":
            taxa = numbered_taxa(statement[2].decode())
            table = taxa
        elif command == b"translate":
            table = _translation(statement[2], document.place)
        elif command in (b"tree", b"utree"):
            heading, bracket, _ = statement[2].partition(b"(")
            if not bracket and b"=" in heading:
                gene = heading.rpartition(b"=")[2]
                heading = heading[: len(heading) - len(gene.lstrip())]
                lone_genes.append((start + len(heading), statement.end(2)))
            begin = start + len(heading)
            newick[start:end] = text[start:begin].translate(_AS_HEADING) + text[begin:end]
            trees_table.append(table)

    for begin, end in reversed(lone_genes):  # Only a '(' tells a tree from its name.
        newick[begin:end] = b"(" + newick[begin:end] + b")"
    faults_before = len(faults)
    trees = read_newick([replace(document, text=bytes(newick))], notes, faults)
    if len(trees.sources) != len(trees_table):
        if any(other is not trees_table[0] for other in trees_table):
            raise InputError(
                "\n".join(faults[faults_before:][:1])
                or f"{document.place}: each TREE command must hold one tree and end in ';'."
            )
        trees_table = trees_table[:1] * len(trees.sources) or [{}] * len(trees.sources)
    if len(trees.sources) == 1 and _STOCK_NAME.fullmatch(trees.sources[0].family):
        trees = replace(trees, sources=[replace(trees.sources[0], family=document.stem)])
    return translated(trees, trees_table)


def numbered_taxa(labels: str) -> dict[str, str]:
    """Return the taxa of TAXLABELS by number. A number that is a taxon's name is left out."""
    names = [unquote_label(word.decode()) for word in _WORD.findall(labels.encode())]
    taken = set(names)
    return {str(number): name for number, name in enumerate(names, 1) if str(number) not in taken}


def translated(trees: Trees, trees_table: Sequence[Mapping[str, str]]) -> Trees:
    """Replace the name of each leaf that is a key in the table of its tree."""
    leaves = np.flatnonzero(trees.nodes_is_leaf)
    keys = zip(trees.nodes_tree[leaves], trees.nodes_name.take(leaves).tolist(), strict=True)
    names = (trees_table[tree].get(key, key) for tree, key in keys)
    return replace(trees, nodes_name=trees.nodes_name.replaced(leaves, names))


def _statements(document: Document) -> Iterator[re.Match[bytes]]:
    """Yield each command's first word and the rest of it, with blanks for comments."""
    text = document.text
    blanked = bytearray(document.text)
    stop = blank_comments(as_array(text), np.frombuffer(blanked, np.uint8))
    if stop < len(text):
        line = text.count(b"\n", 0, stop) + 1
        raise InputError(f"{document.place}, line {line}: a '[' is never closed. Add the ']'.")
    header = _HEADER.search(text)
    return _STATEMENT.finditer(bytes(blanked), header.end() if header else 0)


def _translation(pairs: bytes, place: str) -> dict[str, str]:
    words = [unquote_label(word.decode()) for word in _WORD.findall(pairs)]
    if len(words) % 2:
        raise InputError(
            f"{place}: TRANSLATE must list pairs of a key and a name. "
            "Put a name that holds spaces in single quotes."
        )
    return dict(zip(words[::2], words[1::2], strict=True))
