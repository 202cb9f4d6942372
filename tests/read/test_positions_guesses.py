"""No gene is placed by a wrong guess: it gets its own place, or none, or the run stops.

The genome has 60 genes in a row on chr1, and their copies on chr2. Gene n and its copy are one
family.
"""

import gzip
import re
from collections import namedtuple

import pandas as pd
import pytest
from genomes import calls, usual
from positioned import positioned, read, tabbed, write

from segrec_ete import InputError
from segrec_ete.options import Options
from segrec_ete.prepare.inputs import prepare_inputs

Gene = namedtuple("Gene", "copy n id sequence start end strand")
GENES = [
    Gene(copy, n, f"g{100 * copy + n}", f"chr{copy}", 5000 * n + 1, 5000 * n + 900, "+-"[n % 2])
    for copy in (1, 2)
    for n in range(1, 61)
]


def row(*cells, separator="\t"):
    return separator.join(map(str, cells)) + "\n"


def gff(gene, kind, attributes):
    return row(gene.sequence, ".", kind, gene.start, gene.end, ".", gene.strand, ".", attributes)


def bed(gene, *more):
    return row(gene.sequence, gene.start - 1, gene.end, gene.id, 0, gene.strand, *more)


def text_of(line, genes=GENES, head=""):
    return head + "".join(map(line, genes))


def places_of(genes):
    return {f"A_{gene.id}": f"{gene.sequence}:{gene.start}-{gene.end}" for gene in genes}


@pytest.fixture
def run(tmp_path):
    """Reads a text, or any other `gene_order`, for trees that pair each gene with its copy."""

    def run(given, genes=GENES, name="A.txt", **how):
        pairs = zip(genes[:60], genes[60:], strict=True)
        trees = "".join(f"('A_{one.id}','A_{other.id}');" for one, other in pairs)
        given = write(tmp_path / name, given) if isinstance(given, str) else given
        return read(given, prepare_inputs(trees, "(A,B);", Options()), **how)

    return run


def assert_right(result, genes=GENES):
    assert result.places == {"A": places_of(genes)}
    assert len(result.order.loci_start) == len(genes)


# Exact before loose


def gene_of(transcript):
    return re.sub(r"\.\d|-RA", "", transcript)


def lifted(form):
    """Every second copy is named after its original, as Liftoff names extra copies."""
    copies = {g: form.format(100 + g.n, "_1") for g in GENES[61::2]}
    return [g._replace(id=copies.get(g, form.format(g.id[1:], ""))) for g in GENES]


@pytest.mark.parametrize("num_absent", [0, 1, 9])
@pytest.mark.parametrize("form", ["g{}.1{}", "g{}-RA{}", "rna-XM_{}.2{}", "g{}{}"])
@pytest.mark.parametrize(
    "line",
    [
        lambda g: gff(g, "mRNA", f"ID={g.id}"),
        lambda g: gff(g, "CDS", f'gene_id "{gene_of(g.id)}"; transcript_id "{g.id}";'),
        bed,
    ],
    ids=["GFF3", "GTF", "BED"],
)
def test_copies_that_are_named_after_their_originals_keep_their_places(run, line, form, num_absent):
    genes = lifted(form)
    listed = genes[: len(genes) - num_absent]
    assert_right(run(text_of(line, listed), genes), listed)


def test_copies_that_the_file_lacks_are_not_put_on_their_originals(run):
    genes = lifted("g{}.1{}")
    listed = [gene for gene in genes if not gene.id.endswith("_1")]
    text = text_of(lambda g: gff(g, "gene", f"ID={g.id[:-2]};Name={g.id}"), listed)
    assert_right(run(text, genes), listed)


def test_a_suffix_is_cut_only_from_leaves_that_have_no_match_with_it(run):
    genes = [*GENES[:-1], GENES[-1]._replace(id="g101.2")]
    leaves = [gene._replace(id=f"{gene.id}.1") for gene in genes[:-1]] + genes[-1:]
    assert_right(run(text_of(bed, genes), leaves), leaves)


def test_a_last_number_that_counts_genes_is_not_cut(run):
    genes = [
        g._replace(id=f"ctg{g.copy}x{g.n // 2 if g.n < 40 else g.n}.{g.n % 2 + 1}") for g in GENES
    ]
    leaves = [*genes[:-1], genes[-1]._replace(id="ctg2x59.7")]
    assert_right(run(text_of(bed, genes), leaves), genes[:-1])


def test_letter_case_does_not_give_a_leaf_the_gene_of_another(tmp_path):
    result = positioned({"dl": ("c", 1, 9), "wg": ("c", 11, 19)}, {"A": ["dl", "Dl", "WG"]})
    assert result.places == {"A": {"dl": "c:1-9", "WG": "c:11-19"}}


def test_the_proteins_of_prodigal_are_named_after_their_sequences(run):
    genes = [
        g._replace(sequence=f"contig_{3 - g.copy}", id=f"contig_{3 - g.copy}_{g.n}") for g in GENES
    ]
    text = text_of(lambda g: gff(g, "CDS", f"ID={g.copy}_{g.n};partial=00"), genes)
    assert_right(run(text, genes), genes)
    with pytest.raises(InputError, match="matches no leaf"):
        run(text, genes, gene_ids="leaf=A_contig_{id}")
    by_number = [gene._replace(id=f"{gene.copy}_{gene.n}") for gene in genes]
    assert_right(run(text, by_number), by_number)


# Columns and formats


def bases(gene):
    return "ATG" + "ACGT"[gene.n % 4] * (gene.n + 60 * gene.copy)


def gene_pred(g, *more):
    span = g.start - 1, g.end
    return row(g.id, g.sequence, g.strand, *span, *span, 1, f"{g.start - 1},", f"{g.end},", *more)


def in_all_features(g):
    kinds = {"gene": f"ID=G{g.id}", "mRNA": f"ID={g.id};Parent=G{g.id}", "CDS": f"Parent={g.id}"}
    return "".join(bed(g._replace(id="."), "x", kind, ".", text) for kind, text in kinds.items())


def in_three_rows(line):
    return lambda g: "".join(
        line(g._replace(start=g.start + first, end=g.start + last))
        for first, last in [(0, 99), (400, 499), (800, 899)]
    )


STRANDED = {
    "bases in the column seq": text_of(
        lambda g: row(g.id, g.start, g.end, bases(g), g.strand, g.sequence, separator=";"),
        head="gene_id;start;stop;seq;strand;chr\n",
    ),
    "a value for each gene in the column sequence": text_of(
        lambda g: row(f"s{g.id}", g.id, g.sequence, g.start, g.end, g.strand),
        head=row("sequence", "name", "scaffold", "start", "end", "strand"),
    ),
    **{
        f"the chromosome is {value!r}": text_of(
            lambda g, value=value: row(g.sequence, g.start, g.end, value, g.strand, g.id),
            head=row("Accession", "Begin", "End", "Chromosome", "Orientation", "Locus tag"),
        )
        for value in ["Un", "", "1"]
    },
    "some genes have only a scaffold": text_of(
        lambda g: row(
            g.id, [g.sequence, "Unknown"][g.copy - 1], ["s9", "chr2"][g.copy - 1], *g[4:]
        ),
        head=row("id", "chr", "scaffold", "start", "end", "strand"),
    ),
    "an accession for each gene, or for all": text_of(
        lambda g: row(g.id, "GCF_1", g.sequence, g.start, g.end, g.strand),
        head=row("id", "accession", "chr", "start", "end", "strand"),
    ),
    **{
        f"the column {heading} holds {what}": text_of(
            lambda g, value=value: row(g.id, value(g), g.start, g.end, g.strand, g.sequence),
            head=row("gene", heading, "start", "end", "strand", "scaffold"),
        )
        for heading in ["seq", "sequence", "chr"]
        for what, value in {
            "a rank": lambda g: g.n,
            "one word": lambda g: "DNA",
            "no value": lambda g: "n/a" if g.copy == 2 else g.sequence,
        }.items()
    },
    "the sequence last": text_of(lambda g: row(g.id, g.start, g.end, g.strand, g.sequence)),
    "the strand second": text_of(lambda g: row(g.id, g.strand, g.start, g.end, g.sequence)),
    "a rank where the sequence would be": text_of(
        lambda g: row(g.id, g.n, g.start, g.end, g.strand, g.sequence)
    ),
    "a species where the sequence would be": text_of(
        lambda g: row("A", g.id, g.start, g.end, g.strand, g.sequence)
    ),
    "MCScanX with a further column": text_of(
        lambda g: row(g.sequence, g.id, g.start, g.end, g.strand, ["coding", "other"][g.n % 3 > 0])
    ),
    "BED under other headings": text_of(
        bed, head=row("#chrom", "start", "end", "id", "score", "strand")
    ),
    "BED under a header": text_of(bed, head=row("chr", "start", "end", "name", "score", "strand")),
    "BED": text_of(bed),
    "BED under a comment": text_of(
        bed, head=row("#chr", "start", "end", "name", "score", "strand")
    ),
    "BED of all features": text_of(in_all_features),
    "BED with a row for each exon": text_of(in_three_rows(bed)),
    "a gene in several rows": text_of(in_three_rows(lambda g: gff(g, "gene", f"ID={g.id}"))),
    "genePred": text_of(gene_pred),
    "genePred with a bin": text_of(
        lambda g: "585\t" + gene_pred(g, 0, "SYM", "cmpl", "cmpl", "0,")
    ),
    "refFlat": text_of(lambda g: f"SYM{g.n}\t" + gene_pred(g)),
    "UCSC's table with a header": text_of(
        lambda g: row(g.id, g.sequence, g.strand, g.start - 1, g.end),
        head=row("#name", "chrom", "strand", "txStart", "txEnd"),
    ),
    **{
        f"the type {kind}": text_of(lambda g, kind=kind: gff(g, kind, f"ID={g.id}"))
        for kind in ["SO:0000704", "SO:0000234", "SO:0000316", "pseudogene", "protein_coding_gene"]
    },
    "an attribute of VEuPathDB": text_of(
        lambda g: gff(g, "CDS", f"ID=c{g.start * g.copy};protein_source_id={g.id}")
    ),
    "an attribute with any name": text_of(
        lambda g: gff(g, "gene", f"ID=x{g.n}x{g.copy};was={g.id}")
    ),
    "a column with any name": text_of(
        lambda g: row(f"x{g.n}x{g.copy}", g.sequence, g.start, g.end, g.strand, g.id),
        head=row("id", "chr", "start", "end", "strand", "v2"),
    ),
    "one name for all": text_of(
        lambda g: gff(g, "CDS", f"Name=hypothetical protein;protein_id={g.id}")
    ),
    "one gene id for all": text_of(
        lambda g: gff(g, "CDS", f'gene_id "unknown"; transcript_id "{g.id}";')
    ),
    "genes and transcripts that are numbered apart": text_of(
        lambda g: gff(g, "CDS", f'gene_id "{g.n}"; transcript_id "{g.n + 1}"; protein_id "{g.id}";')
    ),
}


@pytest.mark.parametrize("name", STRANDED)
def test_each_gene_gets_its_own_place_and_strand(run, name):
    result = run(STRANDED[name])
    assert_right(result)
    assert result.strands == {f"A_{gene.id}": int(f"{gene.strand}1") for gene in GENES}
    assert result.notes == []


@pytest.mark.parametrize("between", [(), (900,), ("kinase",), ("-1",)])
def test_a_number_in_the_last_column_is_the_chromosome(run, between):
    genes = [gene._replace(sequence=gene.copy) for gene in GENES]
    text = text_of(lambda g: row(g.id, g.start, g.end, *between, g.sequence), genes)
    assert_right(run(text, genes), genes)


def test_any_attribute_may_hold_ids_without_digits_after_rows_that_have_none(run):
    letters = str.maketrans("0123456789", "abcdefghij")
    genes = [gene._replace(id=gene.id.translate(letters)) for gene in GENES]
    text = text_of(lambda g: gff(g._replace(sequence="z"), "gene", "Note=some words"), GENES[:30])
    text += text_of(lambda g: gff(g, "gene", f"ID=x{g.n}x{g.copy};Note={g.id}"), genes)
    assert_right(run(text, genes), genes)


@pytest.mark.parametrize(("name", "shift"), [("A.bed", 0), ("A.tsv", 1)])
def test_a_header_does_not_make_a_bed_file_count_from_one(run, name, shift):
    text = text_of(
        lambda g: row(g.sequence, g.start - 1 + shift, g.end, g.id), head="chr\tstart\tend\tgene\n"
    )
    assert_right(run(text, name=name))


def test_an_unusual_attribute_does_not_compete_with_the_ids(run):
    text = text_of(lambda g: gff(g, "gene", f"ID={g.id};best_hit=g{100 * (3 - g.copy) + g.n}"))
    assert_right(run(text))


# Genes and isoforms


@pytest.mark.parametrize("distance", [400_000, 10_000_000])
@pytest.mark.parametrize("style", ["GTF", "GFF3", "table"])
def test_copies_with_one_gene_id_are_two_genes(run, style, distance):
    shifts = [distance * (gene.copy - 1) for gene in GENES]
    genes = [
        gene._replace(sequence="chr1", start=gene.start + shift, end=gene.end + shift)
        for gene, shift in zip(GENES, shifts, strict=True)
    ]
    if style == "GTF":
        line = lambda g: gff(g, "CDS", f'gene_id "S{g.n}"; transcript_id "{g.id}";')  # noqa: E731
        text = text_of(line, sorted(genes, key=lambda gene: gene.n))
    elif style == "GFF3":
        wide = [gene._replace(end=gene.end + distance) for gene in genes[:60]]
        text = text_of(lambda g: gff(g, "gene", f"ID=S{g.n}"), wide)
        text += text_of(lambda g: gff(g, "mRNA", f"ID={g.id};Parent=S{g.n}"), genes)
    else:
        head = row("gene id", "protein id", "chr", "start", "end")
        text = text_of(lambda g: row(f"S{g.n}", g.id, g.sequence, g.start, g.end), genes, head)
    assert_right(run(text, genes), genes)


@pytest.mark.parametrize("length", [900, 5004], ids=["apart", "overlapping by four bases"])
@pytest.mark.parametrize("parent", ["mRNA", "gene", "GTF"])
def test_the_proteins_of_an_operon_are_genes(run, parent, length):
    genes = [gene._replace(end=gene.start + length - 1) for gene in GENES]

    def line(g):
        operon = f"t{g.copy}.{(g.n - 1) // 3}"
        if parent == "GTF":
            return gff(
                g, "CDS", f'gene_id "{operon}"; transcript_id "{operon}"; protein_id "{g.id}";'
            )
        head = gff(g._replace(end=g.end + 10_000), parent, f"ID={operon}") * (g.n % 3 == 1)
        return head + gff(g, "CDS", f"ID={g.id};Parent={operon}")

    assert_right(run(text_of(line, genes), genes), genes)


def test_transcripts_that_lie_apart_under_one_gene_line_are_genes(run):
    def line(g):
        operon = f"o{g.copy}.{(g.n - 1) // 3}"
        head = gff(g._replace(end=g.end + 10_000), "gene", f"ID={operon}") * (g.n % 3 == 1)
        return head + gff(g, "mRNA", f"ID={g.id};Parent={operon}")

    assert_right(run(text_of(line)))


@pytest.mark.parametrize("form", ['gene_id "{}"; transcript_id "{}";', "name={};protein_id={}"])
def test_a_name_that_is_used_in_many_places_does_not_join_neighbours(run, form):
    genes = [gene._replace(start=1000 * gene.n + 1, end=1000 * gene.n + 900) for gene in GENES]
    names = {gene: "unknown" if gene.n % 6 < 2 else f"x{gene.id}" for gene in genes}
    text = text_of(lambda g: gff(g, "CDS", form.format(names[g], g.id)), genes)
    assert_right(run(text, genes), genes)


def test_each_attribute_has_its_own_names(tmp_path):
    text = tabbed(
        'c . transcript 100 200 . + . gene_id "7"; transcript_id "8"; protein_id "p1";',
        'c . transcript 300 400 . + . gene_id "8"; transcript_id "9"; protein_id "p2";',
    )
    result = positioned(write(tmp_path / "x", text), {"A": ["p1", "p2"]})
    assert result.places == {"A": {"p1": "c:100-200", "p2": "c:300-400"}}


def test_a_gene_within_an_intron_does_not_cut_its_host(tmp_path):
    text = tabbed(
        'c . CDS 100 200 . + 0 gene_id "g"; transcript_id "host";',
        'c . CDS 5000 5200 . - 0 gene_id "h"; transcript_id "guest";',
        'c . CDS 90000 90100 . + 0 gene_id "g"; transcript_id "host";',
    )
    result = positioned(write(tmp_path / "x", text), {"A": ["host", "guest"]})
    assert result.places == {"A": {"host": "c:100-90100", "guest": "c:5000-5200"}}


@pytest.mark.parametrize("kind", ["gene", "pseudogene", "ncRNA_gene", "SO:0001217"])
def test_any_type_of_gene_gives_its_transcripts_its_span(tmp_path, kind):
    text = tabbed(f"c . {kind} 10 990 . + . ID=g", "c . mRNA 100 200 . + . ID=t1;Parent=g")
    assert positioned(write(tmp_path / "x", text), {"A": ["t1"]}).places["A"]["t1"] == "c:10-990"


@pytest.mark.parametrize("blank", ["NA", ".", "-", "NaN", ""])
def test_a_cell_that_says_that_it_is_empty_is_no_id(tmp_path, blank):
    text = f"gene id,protein,chr,start,end\n{blank},p1,c,1,9\n{blank},p2,c,21,29\ng3,NA,c,41,49\n"
    result = positioned(write(tmp_path / "x", text), {"A": ["p1", "p2", "NA"]})
    assert result.places == {"A": {"p1": "c:1-9", "p2": "c:21-29"}}


# The outcome is checked


HEAD = row("id", "chr", "start", "end")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            text_of(lambda g: row(g.id, f"s{g.id}", g.start, g.end), head=HEAD),
            "nearly every gene has its own value in column 'chr'",
        ),
        (
            text_of(
                lambda g: row(g.id, bases(g), g.start, g.end), head="gene\tsequence\tstart\tend\n"
            ),
            "the column 'sequence' holds bases",
        ),
        (
            text_of(lambda g: row(g.id, "c", 1, 2), head=HEAD),
            "120 leaves of 60 families share one place, c:1-2.* by 'id' and placed by column 'chr'",
        ),
        (
            text_of(lambda g: row(g.id, g.sequence, g.n // 3, g.n // 3), head=HEAD),
            "3 leaves of 3 families share one place",
        ),
        (
            text_of(lambda g: gff(g._replace(end=g.end + 3 * 10**6), "gene", f"ID={g.id}")),
            "80 genes each cover 20 others or more",
        ),
        (
            text_of(
                lambda g: gff(
                    g._replace(end=g.end + 4000), "CDS", f'gene_id "x"; transcript_id "{g.id}";'
                )
            ),
            "60 leaves of 60 families share one place.*gene_id",
        ),
        (
            text_of(bed) + text_of(lambda g: bed(g._replace(sequence="other")), GENES[:40]),
            "'g101' is at chr1:5001-5900 .* 'name' gives several places to 40 genes",
        ),
        (
            text_of(
                lambda g: row(g.id, "Un", g.start + g.copy, g.end + g.copy), head="gene_" + HEAD
            ),
            "120 of 120 genes lie on another gene, such as Un:5002-5901.* column 'chr'",
        ),
    ],
    ids=range(8),
)
def test_a_genome_that_cannot_be_stops_the_run(run, text, message):
    with pytest.raises(InputError, match=message):
        run(text)


def test_a_hundred_genes_in_one_place_stop_a_genome_that_is_otherwise_sound():
    places = {f"g{n}": ("c", 10 * n, 10 * n + 5) if n >= 100 else ("Un", 0, 0) for n in range(400)}
    with pytest.raises(InputError, match="100 leaves of 100 families share one place, Un:0-0"):
        positioned(places, {"A": list(places)})


def test_a_transcriptome_is_read_with_a_warning(run):
    genes = [gene._replace(sequence=f"t{gene.id}") for gene in GENES]
    result = run(text_of(lambda g: gff(g, "gene", f"ID={g.id}"), genes))
    assert_right(result, genes)
    assert "a sequence of its own in column 1 of" in result.warnings[0]


def test_a_genome_whose_leaves_are_mostly_isoforms_rules_out_no_event():
    genomes = usual()
    assert calls(genomes.result)["E"] in ("none", "segmental")
    leaf = re.compile(r"(?<=[(,])(E_[^:,)]+)")
    trees = [leaf.sub(r"((\1,\1.2),\1.3)", tree) for tree in genomes.trees]
    [branch] = [b for b in genomes.reconcile(trees=trees).branches if b.branch == "E"]
    assert branch.call == "untested"
    assert "most leaves are isoforms" in branch.reason


# Odd rows


@pytest.mark.parametrize("sequence", ["chr1_alt", "chr1"])
@pytest.mark.parametrize("line", [bed, lambda g: gff(g, "gene", f"ID={g.id}")], ids=["BED", "GFF3"])
def test_an_id_with_two_places_gets_none(run, line, sequence):
    again = GENES[0]._replace(sequence=sequence, start=52_001, end=52_900)
    result = run(text_of(line, [*GENES, again]))
    assert_right(result, GENES[1:])
    assert "(1): A 1. For example, 'g101' is at chr1:5001-5900 (" in result.notes[1]
    assert "line 121" in result.notes[1]


def test_a_few_genes_that_two_files_place_differently_are_counted(run, tmp_path):
    write(tmp_path / "in" / "X.bed", text_of(bed, GENES[:100]))
    write(tmp_path / "in" / "Y.bed", text_of(bed, [GENES[0]._replace(sequence="Y"), *GENES[100:]]))
    result = run(tmp_path / "in")
    assert_right(result)
    assert result.notes[0].startswith("Genes that two files place differently (1)")


@pytest.mark.parametrize(
    "odd", ["g999\t\t\t", "g999\tNA\tNA\tNA", "g999\tchr1\t5\tten", "g999\t\t5\t9", "g999"]
)
def test_a_few_odd_rows_are_skipped_and_many_are_an_error(run, odd):
    text = text_of(lambda g: row(g.id, g.sequence, g.start, g.end), head=HEAD)
    result = run(text + f"{odd}\n" * 6)
    assert_right(result)
    [note] = result.notes
    assert note.startswith("Skipped rows that cannot be read: 6 of 126 rows of ")
    assert "such as line 122: the " in note
    with pytest.raises(InputError, match=r"line 122: .* 7 of 127 rows cannot be read"):
        run(text + f"{odd}\n" * 7)


def test_a_compressed_file_of_another_kind_is_left_out(run, tmp_path):
    write(tmp_path / "in" / "A.bed.gz", gzip.compress(text_of(bed).encode()))
    write(tmp_path / "in" / "proteins.fa.zst", b"\x28\xb5\x2f\xfd" + bytes(40))
    result = run(tmp_path / "in")
    assert_right(result)
    assert "proteins.fa.zst" in result.notes[0]
    write(tmp_path / "in" / "B.gff3.zst", b"\x28\xb5\x2f\xfd" + bytes(40))
    with pytest.raises(InputError, match=r"B\.gff3\.zst: Zstandard files cannot be read"):
        run(tmp_path / "in")


# Objects

FRAME = pd.DataFrame(GENES).rename(columns={"id": "gene"})[["gene", *Gene._fields[3:]]]


@pytest.mark.parametrize(
    "frame",
    [
        FRAME,
        FRAME.sample(frac=1, random_state=1),
        FRAME.set_index("gene"),
        FRAME.set_index("gene").rename_axis(None),
        FRAME.rename(columns={"gene": "Protein ID", "sequence": "Chromosome"}),
        FRAME.set_axis(range(5), axis=1),
        pd.concat([FRAME, pd.DataFrame({"gene": ["g999"]})]),
        FRAME.assign(note='two\nlines, a\ttab and a "'),
        [FRAME[:70], FRAME[70:]],
    ],
    ids=range(9),
)
def test_a_data_frame(run, frame):
    result = run(frame)
    assert_right(result)
    assert (result.strands["A_g101"], result.files) == (-1, [])


def test_a_file_for_each_species_whatever_its_name(tmp_path):
    one = write(tmp_path / "B.bed", "a\t0\t9\tg1\n")
    other = write(tmp_path / "A" / "x.bed", "b\t0\t9\tg1\n")
    frame = pd.DataFrame([["g1", "c", 1, 9]], columns=["gene", "chr", "start", "end"])
    leaves = {name: [f"{name}_g1"] for name in "ABCD"}
    result = positioned({"A": str(one), "B": [other.parent], "C": frame}, leaves)
    assert result.places == {name: {f"{name}_g1": f"{name.lower()}:1-9"} for name in "ABC"}
    assert result.files == [other, one]
    with pytest.raises(InputError, match=r"gene_order\['Z'\] is .* one of the species A, "):
        positioned({"Z": one}, leaves)
    with pytest.raises(InputError, match=r"gene_order\['B'\] must be the path"):
        positioned({"A": one, "B": None}, leaves)
    with pytest.raises(InputError, match="absent: cannot be read"):
        positioned({"A": [str(tmp_path / "absent")]}, leaves)


def test_a_gene_that_is_named_as_its_species_has_a_place_and_not_files():
    assert positioned({"A": ("c", "1", "9")}, {"A": ["A"]}).places == {"A": {"A": "c:1-9"}}


def test_one_file_that_is_given_for_two_species(tmp_path):
    path = write(tmp_path / "x", "species,gene,chr,start,end\nA,g1,a,1,9\nB,g1,b,1,9\nC,g1,c,1,9\n")
    result = positioned({"A": path, "B": path}, {name: [f"{name}_g1"] for name in "ABC"})
    assert result.places == {"A": {"A_g1": "a:1-9"}, "B": {"B_g1": "b:1-9"}}


def test_forty_unnamed_files_with_the_same_ids_go_to_the_species_of_their_size(tmp_path):
    leaves = {f"S{k}": [f"S{k}_g{n}" for n in range(40 + k)] for k in range(40)}
    for k in range(40):
        text = "".join(f"c{k}\t{10 * n}\t{10 * n + 5}\tg{n}\n" for n in range(40 + k))
        write(tmp_path / f"file{k}.bed", text)
    result = positioned(tmp_path, leaves)
    assert [result.places[f"S{k}"][f"S{k}_g0"] for k in range(40)] == [
        f"c{k}:1-5" for k in range(40)
    ]
    assert "Several species use the same ids" in result.warnings[0]
