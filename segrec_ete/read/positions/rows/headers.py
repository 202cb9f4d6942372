"""Finds the meaning of a table's columns from its header and its first rows."""

import re
from collections.abc import Sequence, Set

from segrec_ete.errors import InputError, quoted
from segrec_ete.read.positions.rows.annotation import Layout
from segrec_ete.read.positions.rows.fields import coordinate, is_id_heading, look_like_ids
from segrec_ete.read.positions.rows.tables import Table

Cells = Sequence[str]

# Each is matched against a heading's letters and digits in lower case. The first that fits wins.
_SEQUENCE = (
    "genomicaccession(version)?",
    "(sequence|seq(?=.)|seqregion|chr|chro|chrm|chrom|chromosome|scaffold|scaf|contig|linkagegroup"
    "|lg|chromosomescaffold|replicon|molecule(?=.))(names?|id|accession)?",
    "seq|molecule",
    "accession",
)
_SPANS = (
    "(gene|locus)%s(bp|pos|position)?",
    "(chr|chrom|chromosome|seqregion|genomic|pos)?%s(bp|pos|position|coord|coordinate)?"
    "(onthegenomicaccession)?",
    "(transcript|tx|mrna|cds)%s(bp|pos|position)?",
)
_STRAND = ("(gene|seqregion)?(strand|orientation|direction)",)
_SPECIES = ("(species|organism|genome|taxon)(name)?",)
_GENE = ("(ensembl|ncbi)?gene(stable)?id(version)?", "locus(tag|id)", "gene|locus", "name2")
_TRANSCRIPT = re.compile("transcript|protein|peptide|mrna|isoform|product")
_RESIDUES = re.compile(r"[A-Za-z*]{40,}|[ACGTNacgtn]{12,}")


def table_with_header(
    header: Cells, rows: Sequence[Cells], delimiter: str, file: str, asked: Set[str]
) -> Table | None:
    """Return the table that this line heads, if it names a sequence, a start and an end."""
    words = _words(header)
    headings = [heading.lstrip("# ") for heading in header]
    candidates = _columns(words, _SEQUENCE)
    span = span_columns(header)
    if not (candidates and span):
        return None
    start, end = span
    if _has_row_names(rows, len(header), start, end):
        return table_with_header(["", *header], rows, delimiter, file, asked)
    values = [[row[c] for row in rows if any(row[c : c + 1])] for c in range(len(header))]
    sequences = [c for c in candidates if not _are_residues(values[c])]
    if not sequences:
        raise InputError(
            f"{file}: the column {quoted(headings[candidates[0]])} holds bases or amino acids. "
            "Give the column of chromosomes or scaffolds the heading 'chromosome'."
        )
    strand = next(iter(_columns(words, _STRAND)), None)
    species = next(iter(_columns(words, _SPECIES)), None)
    others = [c for c in range(len(header)) if c not in (sequences[0], start, end, strand, species)]
    named = [c for c in others if headings[c] in asked or is_id_heading(headings[c])]
    names = {c: headings[c] or f"column{c + 1}" for c in others}
    ids = {names[c]: c for c in named or others[:1]}
    if not ids:
        return None
    gene = next((c for c in _columns(words, _GENE) if c in named), None)
    has_isoforms = any(_TRANSCRIPT.search(words[c]) for c in named if c != gene)
    if gene is not None and words[gene] == "gene" and not (has_isoforms or "id" in words):
        ids = {names[gene]: gene} | ids
        gene = None
    layout = Layout.HEADINGS
    if gene is None and words[next(iter(ids.values()))] == "gene":
        layout = Layout.PLAIN if {"sequence", "start", "end"} <= set(words) else Layout.GENE_COLUMN
    unusual = {names[c]: c for c in others if look_like_ids(names[c], values[c])}
    is_bed = (sequences[0], start, end) == (0, 1, 2) and _is_named_as_bed(header, file)
    return Table(delimiter, sequences, start, end, strand, ids | unusual)._replace(
        gene=None if gene is None else names[gene],
        from_zero=is_bed or words[start] in ("chromstart", "txstart"),  # These are UCSC's names.
        species=species,
        unusual_ids=unusual.keys() - ids.keys(),
        layout=layout,
        headings=headings,
    )


def span_columns(header: Cells) -> tuple[int, int] | None:
    """Return the columns of a start and an end, if the line has such headings."""
    for form in _SPANS:
        starts = _columns(_words(header), [form % "(start|begin|from|left)"])
        ends = _columns(_words(header), [form % "(end|stop|to|right)"])
        if starts and ends:
            return starts[0], ends[0]
    return None


def _is_named_as_bed(header: Cells, file: str) -> bool:
    """Tell whether the file's name says BED, or two of a comment, a name and a score do."""
    words = _words(header)
    signs = [header[0].startswith("#"), words[3:4] == ["name"], words[4:5] == ["score"]]
    return ".bed" in file.lower() or sum(signs) >= 2


def _words(header: Cells) -> list[str]:
    return [re.sub(r"[\W_]", "", heading.lower()) for heading in header]


def _columns(words: Cells, patterns: Cells) -> list[int]:
    """Return the columns whose headings fit a pattern, in the order of the patterns."""
    return [c for form in patterns for c, word in enumerate(words) if re.fullmatch(form, word)]


def _are_residues(values: Cells) -> bool:
    return 2 * sum(bool(_RESIDUES.fullmatch(value)) for value in values) > len(values)


def _has_row_names(rows: Sequence[Cells], width: int, start: int, end: int) -> bool:
    """Tell whether the rows begin with a name that has no heading, as R writes them."""
    shifted = [row for row in rows if len(row) == width + 1 and row[width] != ""]
    placed = [row for row in shifted if None not in map(coordinate, (row[start + 1], row[end + 1]))]
    return 2 * len(placed) > len(rows)
