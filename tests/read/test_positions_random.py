"""One genome, written in random ways, gives its own loci or a refusal, and never other loci."""

import gzip
import random
from collections import Counter, namedtuple

from positioned import read, write

from segrec_ete import InputError
from segrec_ete.options import Options
from segrec_ete.prepare.inputs import prepare_inputs

Gene = namedtuple("Gene", "family copy sequence strand exons rank")
Names = namedtuple("Names", "gene transcript leaf")


def make_genome(dice):
    """Fifty families of two genes, dense or sparse, with one to four exons and some overlaps."""
    genes = []
    for sequence, families in enumerate([range(30), range(30, 50), dice.sample(range(50), 50)]):
        at = 1
        for rank, family in enumerate(families, 1):
            at += dice.choice([-4, 30, 700, 5000, 200_000]) if rank > 1 else 0
            exons = []
            for intron in [0, *dice.choices([60, 900, 40_000], k=dice.randrange(4))]:
                exons.append((at + intron, at + intron + dice.randrange(150, 900)))
                at = exons[-1][1]
            name = ["1", "X", "scaffold_12"][sequence]
            genes.append(Gene(family, sequence // 2, name, dice.choice("+-"), exons, rank))
    return genes


def number(gene):
    return 100 * gene.copy + gene.family + 1


def copy_suffix(gene):
    """Liftoff names a copy after its original."""
    is_named_so = gene.copy and gene.family % 3 == 0
    return (gene.family + 1, "_1") if is_named_so else (number(gene), "")


STYLES = {
    "BRAKER": lambda g: Names(f"g{number(g)}", f"g{number(g)}.t1", f"g{number(g)}.t1"),
    "versions": lambda g: Names(
        f"ENSG{number(g):05}", f"ENST{number(g):05}", f"ENST{number(g):05}.{g.rank % 9 + 1}"
    ),
    "Phytozome": lambda g: Names(
        f"Ab.{number(g):03}G", f"Ab.{number(g):03}G.1", f"Ab.{number(g):03}G.1.p"
    ),
    "Liftoff": lambda g: Names(
        "g{}{}".format(*copy_suffix(g)), *["g{}.1{}".format(*copy_suffix(g))] * 2
    ),
    "one symbol": lambda g: Names(f"SYM{g.family}", f"NM_{number(g)}.2", f"NM_{number(g)}.2"),
    "numbers": lambda g: Names(str(number(g) + 1), str(number(g)), f"{number(g)}"),
    "by sequence": lambda g: Names(
        f"evm.TU.c{g.sequence}.{g.rank}", *[f"evm.model.c{g.sequence}.{g.rank}"] * 2
    ),
    "fields": lambda g: Names(
        f"G{number(g)}", f"Q{number(g)}", f"sp|Q{number(g)}|N{g.family}_HUMAN"
    ),
}


def span(gene):
    return gene.exons[0][0], gene.exons[-1][1]


def zero_based(gene):
    return gene.exons[0][0] - 1, gene.exons[-1][1]


def feature(gene, kind, place, attributes):
    return gene.sequence, "x", kind, *place, ".", gene.strand, ".", attributes


def gff3(gene, names):
    yield feature(gene, "gene", span(gene), f"ID=gene:{names.gene};Name=hypothetical protein")
    yield feature(gene, "mRNA", span(gene), f"ID={names.transcript};Parent=gene:{names.gene}")
    for rank, exon in enumerate(gene.exons):
        yield feature(
            gene, "CDS", exon, f"ID=c{names.transcript}.CDS{rank};Parent={names.transcript}"
        )


def gtf(gene, names):
    for exon in gene.exons:
        yield feature(
            gene, "CDS", exon, f'gene_id "{names.gene}"; transcript_id "{names.transcript}";'
        )


def gff_as_bed(gene, names):
    for sequence, source, kind, start, end, score, strand, phase, text in gff3(gene, names):
        yield sequence, start - 1, end, ".", score, strand, source, kind, phase, text


#: The header, and the rows of one gene.
FORMATS = {
    "GFF3": ("", gff3),
    "GTF": ("", gtf),
    "gff2bed": ("", gff_as_bed),
    "BED": ("", lambda g, n: [(g.sequence, *zero_based(g), n.transcript, 0, g.strand)]),
    "BED with a comment": (
        "#chr start end name",
        lambda g, n: [(g.sequence, *zero_based(g), n.transcript)],
    ),
    "MCScanX": ("", lambda g, n: [(g.sequence, n.transcript, *span(g))]),
    "sequence last": ("", lambda g, n: [(n.transcript, *span(g), g.sequence)]),
    "sequence after a rank": (
        "",
        lambda g, n: [(n.transcript, g.rank, *span(g), g.strand, g.sequence)],
    ),
    "NCBI": (
        "Accession Begin End Chromosome Name Protein",
        lambda g, n: [(g.sequence, *span(g), "Un", "hypothetical protein", n.transcript)],
    ),
    "Genomicus": ("", lambda g, n: [(g.sequence, *span(g), f"{g.strand}1", n.gene, n.transcript)]),
    "genePred": (
        "",
        lambda g, n: [(n.transcript, g.sequence, g.strand, *zero_based(g) * 2, 1, "0,", "9,")],
    ),
    "plain": ("gene sequence start end", lambda g, n: [(n.transcript, g.sequence, *span(g))]),
    "PLAZA": (
        "gene_id transcript start stop seq chr",
        lambda g, n: [(n.gene, n.transcript, *span(g), "ATG" * (20 + number(g)), g.sequence)],
    ),
}


def write_randomly(genes, style, dice, folder):
    """Return the file, and the genes that may lose their position by what was done to it."""
    name = dice.choice(list(FORMATS))
    header, rows_of = FORMATS[name]
    absent = dice.sample(genes, dice.choice([0, 0, 1, 5]))
    twice = dice.sample(genes, dice.choice([0, 0, 1, 3]))
    twice = [gene for gene in twice if gene not in absent]
    rows = [row for gene in genes if gene not in absent for row in rows_of(gene, style(gene))]
    rows += [row for gene in twice for row in rows_of(gene._replace(sequence="alt"), style(gene))]
    for _ in range(dice.choice([0, 0, 1, 2, 30])):
        blank = dice.choice(["", "NA"])
        odd = next(iter(rows_of(genes[0], Names("odd", "odd.1", ""))))
        rows.insert(dice.randrange(len(rows)), [blank if isinstance(c, int) else c for c in odd])
    if dice.random() < 0.5:
        dice.shuffle(rows)
    lines = ["\t".join(map(str, row)) for row in [*filter(None, [header.split()]), *rows]]
    data = dice.choice(["\n", "\r\n"]).join(lines).encode(dice.choice(["utf-8", "utf-16"]))
    path = folder / dice.choice(["A.txt", "genes.gff"])
    return write(path, dice.choice([bytes, gzip.compress])(data)), absent + twice


def test_the_loci_are_right_or_the_file_is_refused(tmp_path):
    genes = make_genome(random.Random(1))
    outcomes = Counter()
    for seed in range(300):
        dice = random.Random(seed)
        style = STYLES[dice.choice(list(STYLES))]
        form = dice.choice(["A_{}", "{}|A"])
        leaves = {form.format(style(gene).leaf): gene for gene in genes}
        pairs = sorted(leaves, key=lambda leaf: leaves[leaf].family)
        trees = "".join(
            f"('{one}','{other}');" for one, other in zip(pairs[::2], pairs[1::2], strict=True)
        )
        path, doubtful = write_randomly(genes, style, dice, tmp_path)
        try:
            result = read(path, prepare_inputs(trees, "(A,B);", Options()))
        except InputError as error:
            is_expected = "cannot be read" in str(error) or "A gene has one place" in str(error)
            outcomes["refused" if is_expected else f"seed {seed}: {error}"] += 1
            continue
        right = {leaf: "{}:{}-{}".format(g.sequence, *span(g)) for leaf, g in leaves.items()}
        sure = {leaf: right[leaf] for leaf, gene in leaves.items() if gene not in doubtful}
        assert sure.items() <= result.places["A"].items() <= right.items(), f"seed {seed}"
        assert result.matches["A"].isoforms == 0, f"seed {seed}"
        outcomes["read"] += 1
    assert outcomes.keys() == {"read", "refused"}
    assert outcomes["read"] > 200
