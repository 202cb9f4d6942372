"""Reads the dumps of Ensembl and PANTHER, which describe the leaves in lines beside each tree."""

import re
from dataclasses import replace

import numpy as np

from segrec_ete.model.notes import Notes
from segrec_ete.model.trees import Trees
from segrec_ete.read.newick import read_newick
from segrec_ete.read.nexus import translated
from segrec_ete.read.text import Document

#: Completes "Leaves were read by ...".
BY_EMF = "the SEQ lines of Ensembl's EMF file"

_EMF_START = re.compile(rb"(?:#[^\n]*\n|\s)*SEQ[ \t]")
_EMF_DATA = re.compile(rb"(?m)^DATA[ \t]*$")
_EMF_LINE = re.compile(rb"(?m)^(?:SEQ[ \t].*|DATA[ \t]*)$")
_EMF_GENE = re.compile(r"(?m)^SEQ[ \t]+(\S+)[ \t]+(\S+)")
_PANTHER_LINE = re.compile(rb"(?m)^(AN\d+):([^|\n]*\|.*?);?[ \t]*$")


def is_emf(document: Document) -> bool:
    """Tell whether the text is an EMF dump, with SEQ lines, DATA and a tree for each family."""
    return _EMF_START.match(document.text, 0, 10_000) is not None


def read_emf(document: Document, notes: Notes, faults: list[str]) -> Trees:
    """Read the trees, and take each gene's species from its SEQ line."""
    text = document.text
    if b"(" not in text.partition(b"\nDATA")[2].partition(b"\n//")[0] and b";" not in text:
        faults.append(f"{document.place}: this EMF file holds no trees. Give Ensembl's .nh.emf.")
        return read_newick([], notes, faults)
    trees = read_newick([replace(document, text=_EMF_LINE.sub(b"", text))], notes, faults)
    ends = [0, *(data.end() for data in _EMF_DATA.finditer(text))]
    species: list[str] = []
    for tree, source in enumerate(trees.sources):
        record = text[slice(*ends[source.number - 1 : source.number + 1])]
        genes_species = {gene: name for name, gene in _EMF_GENE.findall(record.decode())}
        nodes = trees.nodes_of(tree)
        span = slice(nodes.start, nodes.stop)
        leaves = trees.nodes_name.take(span).take(trees.nodes_is_leaf[span])
        species += [genes_species.get(leaf, "") for leaf in leaves.tolist()]
    stated = trees.nodes_species.only(np.zeros(trees.num_nodes, np.bool_))
    return replace(
        trees,
        sources=[replace(source, species_from=BY_EMF) for source in trees.sources],
        nodes_species=stated.replaced(np.flatnonzero(trees.nodes_is_leaf), species),
    )


def is_panther(document: Document) -> bool:
    """Tell whether the text is one tree, followed by lines such as `AN3:HUMAN|HGNC=1;`."""
    text = document.text
    return _PANTHER_LINE.match(text, text.find(b"\n", text.find(b";")) + 1) is not None


def read_panther(document: Document, notes: Notes, faults: list[str]) -> Trees:
    """Read the tree, and give each leaf its long name, which starts with its species."""
    tree = replace(document, text=_PANTHER_LINE.sub(b"", document.text))
    trees = read_newick([tree], notes, faults)
    if len(trees.sources) > 1:  # Every tree has an AN3 of its own.
        faults.append(f"{document.place}: holds several PANTHER trees. Give one file for each.")
        return read_newick([], notes, faults)
    names = {key.decode(): name.decode() for key, name in _PANTHER_LINE.findall(document.text)}
    return translated(trees, [names])
