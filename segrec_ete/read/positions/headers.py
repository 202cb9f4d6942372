"""Finds the meaning of a table's columns from its header."""

import re
from collections.abc import Sequence, Set

from segrec_ete.read.positions.annotation import may_hold_ids
from segrec_ete.read.positions.fields import coordinate
from segrec_ete.read.positions.tables import Table

# Each is matched against a heading's letters and digits in lower case. The first that fits wins.
_SEQUENCE = (
    "genomicaccession(version)?",
    "(sequence|seq|seqregion|chr|chro|chrm|chrom|chromosome|scaffold|scaf|contig|linkagegroup|lg"
    "|chromosomescaffold|replicon|molecule)(names?|id|accession)?",
    "accession",
)
_START, _END = "(start|begin|from|left)", "(end|stop|to|right)"
_SPANS = {
    "gene": "(gene|locus)%s(bp|pos|position)?",
    "row": "(chr|chrom|chromosome|seqregion|genomic|pos)?%s(bp|pos|position|coord|coordinate)?"
    "(onthegenomicaccession)?",
    "transcript": "(transcript|tx|mrna|cds)%s(bp|pos|position)?",
}
_STRAND = ("(gene|seqregion)?(strand|orientation|direction)",)
_SPECIES = ("(species|organism|genome|taxon)(name)?",)
_GENE = ("(ensembl|ncbi)?gene(stable)?id(version)?", "locus(tag|id)", "gene|locus", "name2")
_TRANSCRIPT = re.compile("transcript|protein|peptide|mrna|isoform|product")


def table_with_header(
    header: Sequence[str], rows: Sequence[Sequence[str]], delimiter: str, asked: Set[str]
) -> Table | None:
    """The table that this line is the header of, if it names a sequence, a start and an end."""
    header, words = [heading.lstrip("# ") for heading in header], _words(header)
    sequence, span = _column(words, _SEQUENCE), _span(words)
    if sequence is None or span is None:
        return None
    kind, start, end = span
    if _has_row_names(rows, len(header), start, end):
        return table_with_header(["", *header], rows, delimiter, asked)

    strand, species = _column(words, _STRAND), _column(words, _SPECIES)
    others = [c for c in range(len(header)) if c not in (sequence, start, end, strand, species)]
    named = [c for c in others if header[c] in asked or may_hold_ids(header[c])]
    if not (ids := {header[c] or f"column{c + 1}": c for c in named or others[:1]}):
        return None
    gene = _column([word if c in named else "" for c, word in enumerate(words)], _GENE)
    has_isoforms = any(_TRANSCRIPT.search(words[c]) for c in named if c != gene)
    if gene is not None and words[gene] == "gene" and not (has_isoforms or "id" in words):
        ids, gene = {header[gene]: gene} | ids, None
    return Table(
        delimiter=delimiter,
        sequence=sequence,
        start=start,
        end=end,
        ids=ids,
        strand=strand,
        species=species,
        gene=None if gene is None else header[gene],
        spans_gene=gene is None or kind == "gene" or (kind == "row" and not has_isoforms),
        from_zero=words[start] in ("chromstart", "txstart"),  # UCSC's names.
        is_plain=gene is None and words[next(iter(ids.values()))] == "gene",
        headings=(header[sequence],),
    )


def names_span(header: Sequence[str]) -> bool:
    """Whether a line has the headings of a start and an end."""
    return _span(_words(header)) is not None


def _words(header: Sequence[str]) -> list[str]:
    return [re.sub(r"[\W_]", "", heading.lower()) for heading in header]


def _span(words: Sequence[str]) -> tuple[str, int, int] | None:
    """What the coordinates are of, and the columns of the start and the end."""
    for kind, form in _SPANS.items():
        start, end = _column(words, [form % _START]), _column(words, [form % _END])
        if start is not None and end is not None:
            return kind, start, end
    return None


def _column(words: Sequence[str], patterns: Sequence[str]) -> int | None:
    fits = (c for p in patterns for c, word in enumerate(words) if re.fullmatch(p, word))
    return next(fits, None)


def _has_row_names(rows: Sequence[Sequence[str]], width: int, start: int, end: int) -> bool:
    """R writes a column of row names that has no heading."""
    return bool(rows) and all(
        len(row) == width + 1
        and row[width] != ""
        and None not in (coordinate(row[start + 1]), coordinate(row[end + 1]))
        for row in rows
    )
