"""Tells the format of each text, and reads it or names it in a refusal."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import groupby

from segrec_ete.model.notes import Notes
from segrec_ete.model.trees import Trees
from segrec_ete.read.databases import is_emf, is_panther, read_emf, read_panther
from segrec_ete.read.newick import read_newick
from segrec_ete.read.nexus import is_nexus, read_nexus
from segrec_ete.read.orthogroups import is_orthogroups, read_orthogroups
from segrec_ete.read.text import Document

_Reader = Callable[[Document, Notes, list[str]], Trees]

#: How to recognise each format other than Newick, and how to read it.
_FORMATS: list[tuple[Callable[[Document], bool], _Reader]] = [
    (is_nexus, read_nexus),
    (is_emf, read_emf),
    (is_orthogroups, read_orthogroups),
    (is_panther, read_panther),
]
_HEAD = 4000
_CONVERT = (
    "Convert it to Newick, for example with Biopython: Phylo.convert(path, '{}', out, 'newick')."
)
_NOT_TREES = "Give the trees that were built from it."
#: Formats that users take for trees: how each begins, its name, and what to do.
_FOREIGN = [
    (re.compile(start, re.DOTALL), name, advice)
    for start, name, advice in [
        (
            rb"#constructor_string",
            "ALE's .ale format, a table of clade frequencies",
            "Give one tree for each family, such as the best tree or a consensus.",
        ),
        (rb"#ALE\w* using", "a reconciliation of ALE", "Give the gene trees that ALE was given."),
        (rb"<.*<(\w+:)?(recPhylo|recGeneTree)", "recPhyloXML", "Give the trees as Newick or NHX."),
        (rb"(?i)(<.*)?<(\w+:)?phyloxml", "PhyloXML", _CONVERT.format("phyloxml")),
        (rb"(?i)(<.*)?<(\w+:)?nexml", "NeXML", _CONVERT.format("nexml")),
        (rb"(?i)(<.*)?<orthoXML", "OrthoXML", "Give the trees as Newick or NHX."),
        (rb"(?i)<(!doctype )?html", "a web page", "Download the raw file of the trees."),
        (rb"<(\?xml|recPhylo|recGeneTree)", "XML", "Give the trees as Newick, NHX or NEXUS."),
        (rb'\[?\s*\{\s*"', "JSON", "Give the trees as Newick, NHX or NEXUS."),
        (rb">[^\n]*\n[A-Za-z*?.-]+(\n[^(]|\n?\Z)", "FASTA, a format for sequences", _NOT_TREES),
        (rb"\d+ +\d+ *\n\s*[^\s(]+\s+[A-Za-z*?. -]{10}[^(]*\Z", "a PHYLIP alignment", _NOT_TREES),
        (
            rb"##gff-version|(#[^\n]*\n)*[^\t\n(]+(\t[^\t\n(]+){0,2}\t\d+\t\d+[\t\n]"
            rb"|gene\tsequence\tstart\tend",
            "a file of gene positions",
            "Put --gene-order before each such file, or before their folder.",
        ),
        (rb"(CLUSTAL|# STOCKHOLM)", "an alignment", _NOT_TREES),
        (
            rb"version https://git-lfs",
            "a Git LFS pointer to the real file",
            "Download that with `git lfs pull`.",
        ),
    ]
]
_TREERECS_HEADING = re.compile(rb"(?m)^> ?family \d+ tree \d+\b[^;\n]*$")
_NAME_HEADING = re.compile(rb"(?m)^> ?([^(),;\n]*)\n(?=[(\[])")
_SLASHED_REMARK = re.compile(rb"(?m)^[ \t]*//[^(;\n]+$")
_PAML_END = re.compile(rb"(?im)^[ \t]*// ?end of file.*")


def read_documents(documents: Sequence[Document], notes: Notes, faults: list[str]) -> list[Trees]:
    """Read texts of any format. What cannot be read is left out and described in `faults`."""
    parts: list[Trees] = []
    usable = (document for document in documents if not _is_refused(document, faults))
    for reader, run in groupby(usable, _reader_of):
        if reader:
            parts += [reader(document, notes, faults) for document in run]
        else:  # Many small files are read faster together.
            parts.append(read_newick([_without_remarks(d, notes) for d in run], notes, faults))
    return parts


def _reader_of(document: Document) -> _Reader | None:
    """Return the function that reads a document, or None for Newick."""
    return next((reader for fits, reader in _FORMATS if fits(document)), None)


def _is_refused(document: Document, faults: list[str]) -> bool:
    """Tell whether the text is in a known format that is not read, and add that to `faults`."""
    if document.text.startswith(b"(") or is_orthogroups(document):
        return False
    head = document.text[:_HEAD].lstrip()
    for start, name, advice in _FOREIGN:
        if start.match(head):
            faults.append(f"{document.place}: this is {name}, which is not read. {advice}")
            return True
    return False


def _without_remarks(document: Document, notes: Notes) -> Document:
    """Empty the lines that programs write between trees. Every line keeps its number."""
    text = document.text
    if b">" in text:  # Searching for one byte is many times faster than for two.
        text = _NAME_HEADING.sub(rb"\n\1\t", _TREERECS_HEADING.sub(b"", text))
    if b"/" in text and b"//" in text:
        end = _PAML_END.search(text)
        if end:
            if text[end.end() :].strip():
                notes.info(
                    "text", f"{document.place}: did not read the text after '//end of file'."
                )
            text = text[: end.start()]
        text = _SLASHED_REMARK.sub(b"", text)
    return document if text is document.text else replace(document, text=text)
