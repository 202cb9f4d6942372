"""Reads GFF3, GTF and older GFF, which differ only in their ninth column."""

import re
from collections.abc import Iterable, Iterator, Sequence, Set
from urllib.parse import unquote

import numpy as np

from segrec_ete.model.arrays import Ints
from segrec_ete.model.strings import Spans, Strings
from segrec_ete.read.positions.places import EXON, GENE, PRODUCT, TRANSCRIPT, UNKNOWN, Places
from segrec_ete.read.positions.rows import fields
from segrec_ete.read.positions.rows.annotation import Annotation, FileInfo, Ids, Rows
from segrec_ete.read.positions.rows.attributes import is_gff3, values_by_key
from segrec_ete.read.positions.rows.chunks import Chunk
from segrec_ete.read.positions.rows.genes import LINKS, LONGEST_INTRON, join_features
from segrec_ete.read.string_index import numbered, repeats

#: The columns of the sequence, type, start, end, strand and attributes. gff2bed reorders them.
GFF = (0, 2, 3, 4, 6, 8)
GFF_AS_BED = (0, 7, 1, 2, 5, 9)

_ROLES = ("sequence", "type", "start", "end", "strand")
#: The types that are read, by their names and their accessions in the Sequence Ontology.
_TYPES = {
    GENE: r"(.*_|pseudo)?gene|SO:000(0704|1217|1263|0336|0111)",
    TRANSCRIPT: r".*(rna|transcript|gene_segment)|SO:000(0234|0673|0185|0655|025[23]|0516|1877)",
    PRODUCT: r"(.*_)?(cds|orf)|protein|polypeptide|SO:0000(316|236|104)",
    EXON: r"(.*_)?exon|SO:0000(147|195)",
}
_PRODIGAL_ID = re.compile(r"\d+_\d+")
_NUM_JUDGED = 20  # An attribute is judged by this many values, from the first chunk that has it.


def read_gff(
    chunks: Iterable[Chunk], file: str, delimiter: str, layout: Sequence[int], asked: Set[str]
) -> Iterator[Annotation]:
    """Read the genes of a file. `asked` are attributes to keep whatever they look like."""
    rows = Rows(file)
    odd = fields.OddRows(file)
    like_ids = dict.fromkeys(asked, True)  # It tells for each attribute whether it may hold ids.
    titles = [f"{role} (column {c + 1})" for role, c in zip(_ROLES, layout, strict=False)]
    for lines, columns in _features(chunks, delimiter, layout):
        names, types, _, _, signs, attributes = columns
        is_sound, firsts, lasts = odd.screen(lines, dict(zip(titles, columns, strict=False)), 2)
        firsts += (layout == GFF_AS_BED) & (firsts < lasts)
        kinds = fields.read_words(types, _kind)
        # In GFF3 an exon adds nothing to its transcript. A GTF file may have no other lines.
        kept = is_sound & (kinds != UNKNOWN) & ~((kinds == EXON) & is_gff3(Spans.of(attributes)))
        starts = np.minimum(firsts, lasts)
        strands = fields.read_words(signs, fields.strand)
        places = Places(lines, starts, np.maximum(firsts, lasts), strands, lines, kinds)
        if kept.any():
            _add_runs(rows, names.take(kept), places.take(kept), attributes.take(kept), like_ids)
    odd_rows = odd.note()
    if len(rows):
        ids = rows.pop_ids()
        sequences, distinct = numbered(rows.pop_sequences()[0])
        places = rows.places(sequences)
        genes, rows_gene, transcripts = join_features(places, ids)
        usual = {key for key in ids if fields.is_id_heading(key)}
        if "prodigal_id" in ids:  # Its ID looks like the end of another protein's name.
            usual -= {"ID"}
        ids = {key: ids[key] for key in ids if like_ids[key] or fields.is_id_heading(key)}
        origin = FileInfo(file, distinct.tolist(), len(genes.lines), odd_rows)
        unusual = ids.keys() - usual - asked
        yield Annotation(origin, places, genes, rows_gene, ids, LINKS, unusual, transcripts)


def _features(
    chunks: Iterable[Chunk], delimiter: str, layout: Sequence[int]
) -> Iterator[tuple[Ints, list[Strings]]]:
    """Yield the numbers and columns of the lines, without the FASTA text that a file may hold."""
    has_fasta = False
    for chunk in chunks:
        lines, columns = fields.split(chunk, delimiter, layout, open_ended=True)
        is_title = columns[0].present & (columns[0].data[columns[0].starts] == ord(">"))
        kept = ~is_title & (columns[2].present | ~((is_title.cumsum() > 0) | has_fasta))
        has_fasta |= bool(is_title.any())
        yield lines[kept], [column.take(kept) for column in columns]


def _add_runs(
    rows: Rows, names: Strings, lines: Places, attributes: Strings, like_ids: dict[str, bool]
) -> None:
    """Add some lines. A run of exons and CDS of one transcript and one protein becomes one row."""
    begins = (lines.kinds > PRODUCT) | ~repeats(names)
    begins[1:] |= (lines.kinds[:-1] > PRODUCT) | (abs(np.diff(lines.starts)) > LONGEST_INTRON)
    # RefSeq repeats all the attributes on each line of a CDS. They are read once.
    read = np.flatnonzero(begins | ~repeats(attributes))
    values = values_by_key(attributes.take(read), lines.kinds[read] == GENE)
    is_linked = np.zeros(len(read), np.bool_)
    differs = np.zeros(len(read), np.bool_)
    for key in values.keys() & {*LINKS, "protein_id"}:
        texts, owners = values[key]
        is_linked[owners[np.diff(owners, prepend=-2) == 1]] = True
        differs[owners[~repeats(texts)]] = True
    begins[read] |= differs | ~is_linked
    runs, lines_run = lines.merged(begins.cumsum())
    numbers = rows.add(*runs[1:])
    rows.add_sequences(0, names.take(begins).escaped(unquote, b"%"), numbers)
    if "ID" in values and "Parent" not in values and lines.kinds.max() == PRODUCT:
        values |= _prodigal_ids(values["ID"], names.take(read))
    for key, (texts, owners) in values.items():
        if key not in like_ids:
            spread = texts.take(slice(None, None, len(texts) // _NUM_JUDGED + 1))
            like_ids[key] = fields.look_like_ids(key, spread.tolist())
        if key in LINKS or like_ids[key] or fields.is_id_heading(key):
            owners = numbers[lines_run[read[owners]]]
            is_new = ~repeats(texts) | (np.diff(owners, prepend=-1) != 0)
            texts = fields.without_blanks(texts.take(is_new)).escaped(unquote, b"%")
            rows.add_ids(key, texts, owners[is_new])


def _prodigal_ids(ids: Ids, sequences: Strings) -> dict[str, Ids]:
    """Return the names of Prodigal's proteins. If 1_5 lies on ctg2, its protein is ctg2_5."""
    if not _PRODIGAL_ID.fullmatch(ids.texts[0]):
        return {}
    endings = Strings.of("_" + text.rpartition("_")[2] for text in ids.texts.tolist())
    return {"prodigal_id": Ids(Strings.joined([sequences.take(ids.rows), endings]), ids.rows)}


def _kind(name: str) -> int:
    return next((kind for kind, form in _TYPES.items() if re.fullmatch(form, name, re.I)), UNKNOWN)
