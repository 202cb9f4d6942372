"""Joins the rows of a file into genes.

Each row names the group that it belongs to: its parent, its gene or else itself. A name alone does
not make one gene, since files give one symbol to copies that lie far apart. So the rows of a group
are joined only as far as their places agree.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping

import numpy as np

from segrec_ete.model.arrays import Bools, Ints
from segrec_ete.model.strings import Strings
from segrec_ete.read.positions.places import GENE, PRODUCT, TRANSCRIPT, Places, components
from segrec_ete.read.positions.rows.annotation import Ids
from segrec_ete.read.string_index import ABSENT, Index

_PARENT_KEYS = ("Parent", "Derives_from")
#: The first of these that a row has names its group, among the values of the second attribute.
_GROUP_KEYS = {"Parent": "ID", "Derives_from": "ID", "gene_id": "gene_id", "geneID": "gene_id"}
_GROUP_KEYS |= {key: key for key in ("ID", "transcript_id", "name", "locus_tag")}
#: The first of these that an exon or CDS has names its transcript.
_PART_KEYS = (*_PARENT_KEYS, "transcript_id", "ID", "proteinId", "transcriptId", "gene_id")
#: NCBI gives a trans-spliced gene several lines with one ID, and one of these.
_TRANS_SPLICED = "part", "exception"
LINKS = {*_GROUP_KEYS, *_PART_KEYS, *_TRANS_SPLICED}

#: The genes of an operon share fewer bases than this.
OPERON_OVERLAP = 100
#: Hardly any intron is longer, or holds more genes, or more exons of such genes.
LONGEST_INTRON = 2_000_000
_MOST_NESTED_GENES = 10
_MOST_NESTED_EXONS = 50
#: Isoforms overlap, or lie this close with no other gene between them.
_NEARLY_TOUCHING = 1000
#: A name with more places than this is a label such as "unknown". It joins only rows that overlap.
_MOST_PLACES = 2


def join_features(rows: Places, ids: Mapping[str, Ids]) -> tuple[Places, Ints, Ints]:
    """Return the genes of a GFF file, and the gene and the transcript of each row."""
    groups = _linked_rows(rows, ids)
    transcripts = same_names(groups, _first_values(ids.get(key) for key in _PART_KEYS))
    # A transcript with a line of its own needs no joining, which could tie two copies together.
    is_part = (rows.kinds <= PRODUCT) & (_count_in_group(groups, rows.kinds == TRANSCRIPT) == 0)
    is_part &= _count_in_group(groups, rows.kinds == GENE) < 2
    is_part[_first_values(map(ids.get, _TRANS_SPLICED)).rows] = True
    parts: Ints = np.where(is_part, transcripts + len(groups), np.arange(len(groups)))
    if is_part.any():
        parts = rows.stretches(parts, LONGEST_INTRON, rows.islands(), _MOST_NESTED_EXONS)
    joined, rows_joined = rows.merged(parts)
    genes, joined_gene = join_genes(joined, groups[np.unique(rows_joined, return_index=True)[1]])
    rows_gene = joined_gene[rows_joined]
    genes.kinds[rows_gene[_first_values(map(ids.get, ("gene_id", "geneID"))).rows]] = GENE
    return genes, rows_gene, transcripts


def join_genes(rows: Places, groups: Ints) -> tuple[Places, Ints]:
    """Return the genes that each group of rows forms, and the gene of each row.

    The rows of a gene overlap or nearly touch. If a group's rows form several genes, its gene line
    covers them all, and is kept apart from them.
    """
    if np.bincount(groups).max() == 1:
        return rows.merged(groups)
    is_gene = rows.kinds == GENE
    has_gene_line = (_count_in_group(groups, is_gene) == 1) & (
        _count_in_group(groups, ~is_gene) > 0
    )
    inner = ~(is_gene & has_gene_line)
    stretches = np.arange(len(groups)) + len(groups)
    stretches[inner] = _stretches(rows.take(inner), groups[inner], has_gene_line[inner])
    groups_stretch = np.zeros(groups.max() + 1, np.int64)
    groups_stretch[groups[inner]] = stretches[inner]
    is_split = _count_in_group(groups, inner & (stretches != groups_stretch[groups])) > 0
    return rows.merged(np.where(is_split, stretches, groups_stretch[groups]))


def same_names(scopes: Ints, names: Ids) -> Ints:
    """Return for each row the first one that has its name and its scope, or else itself."""
    rows_first = np.arange(len(scopes))
    rows_first[names.rows] = names.rows[Index(_with_scope(scopes, names)).rows_first]
    return rows_first


def _stretches(rows: Places, groups: Ints, has_gene_line: Bools) -> Ints:
    """Number the stretches of each group in which the rows lie close enough to be one gene."""
    # With no transcripts between them and their gene line, the rows may be exons.
    may_be_exon = has_gene_line & (_count_in_group(groups, rows.kinds == TRANSCRIPT) == 0)
    longest_gap = np.where(may_be_exon, LONGEST_INTRON, _NEARLY_TOUCHING)
    most_between = np.where(may_be_exon, _MOST_NESTED_GENES, 0)
    islands = rows.islands()
    stretches = rows.stretches(groups, longest_gap, islands, most_between)
    is_first = np.zeros(len(groups), np.bool_)
    is_first[np.unique(stretches, return_index=True)[1]] = True
    is_label = (_count_in_group(groups, is_first) > _MOST_PLACES) & ~has_gene_line
    if not is_label.any():
        return stretches
    longest_gap[is_label] = -OPERON_OVERLAP
    return rows.stretches(groups, longest_gap, islands, most_between)


def _linked_rows(rows: Places, ids: Mapping[str, Ids]) -> Ints:
    """Return for each row the first one that it is linked to. Each attribute has its own names."""
    is_free = np.ones(len(rows.lines), np.bool_)
    names = defaultdict(list)
    for key in (key for key in _GROUP_KEYS if key in ids):
        texts, owners = ids[key]
        # The parent of a gene is an operon or a region, and is not followed.
        is_used = is_free[owners] & ((rows.kinds[owners] != GENE) | (key not in _PARENT_KEYS))
        is_free[owners[is_used]] = False
        names[_GROUP_KEYS[key]].append(Ids(texts.take(is_used), owners[is_used]))
    pairs = [np.zeros((2, 0), np.int32)]
    for key, members in zip(names, map(_first_values, names.values()), strict=True):
        index = Index(_with_scope(rows.sequences, members))
        pairs.append(np.array([members.rows, members.rows[index.rows_first]]))
        if key in ids and key in _PART_KEYS and len(members.rows):  # Rows are referred to by these.
            found = index.find(_with_scope(rows.sequences, ids[key]))
            pairs.append(np.array([ids[key].rows, members.rows[found]])[:, found != ABSENT])
    return components(len(rows.lines), *np.concatenate(pairs, axis=1))


def _first_values(columns: Iterable[Ids | None]) -> Ids:
    """Return for each row that is in any of the columns its first value in the first of them."""
    texts, rows = zip(Ids(Strings.of([]), np.zeros(0, int)), *filter(None, columns), strict=True)
    distinct, firsts = np.unique(np.concatenate(rows), return_index=True)
    return Ids(Strings.concatenate(texts).take(firsts), distinct)


def _with_scope(scopes: Ints, names: Ids) -> Strings:
    """Return each name with the number of its row's scope, since another may use it again."""
    starts = np.arange(0, 4 * len(names.rows), 4, dtype=np.int32)
    numbers = np.frombuffer(scopes[names.rows].astype(np.int32).tobytes(), np.uint8)
    return Strings.joined([Strings(numbers, starts, starts + 4), names.texts])


def _count_in_group(groups: Ints, is_counted: Bools) -> Ints:
    """Return for each row how many rows of its group are marked."""
    return np.bincount(groups[is_counted], minlength=groups.max() + 1)[groups]
