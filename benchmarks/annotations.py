"""Times the reading of gene positions against `pandas.read_csv` on the same file.

It makes a GFF3 file like a mammal's in RefSeq, and a GTF file like one in Ensembl. With the public
data, it also reads the plain table of angiosperms58. Our time includes finding the rule and
matching the leaves. Each measurement has a process of its own, and one thread.

A second table compares 58 files that are named after their species with the same files under
numbers. Their ids are either their own, or the same in all species, as BRAKER's are.
"""

import json
import random
import resource
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import click
from common import files, print_header, print_row, run

TRANSCRIPTS = 5  # A gene has this many on average.
EXONS = 12  # A transcript has this many on average.
NUM_SPECIES = 58


class Transcript(NamedTuple):
    number: int
    exons: list[tuple[int, int]]


class Gene(NamedTuple):
    number: int
    sequence: str
    strand: str
    transcripts: list[Transcript]

    def line(self, kind: str, exons: list[tuple[int, int]], attributes: str) -> str:
        span = f"{exons[0][0]}\t{exons[-1][1]}"
        return f"{self.sequence}\tGnomon\t{kind}\t{span}\t.\t{self.strand}\t.\t{attributes}\n"


def make_genes(count: int) -> Iterator[Gene]:
    dice = random.Random(1)
    number = 0
    for gene in range(count):
        start = 1 + 100_000 * (gene % 1000)
        starts = range(start, start + 2000 * dice.randrange(1, 2 * EXONS), 2000)
        exons = [(first, first + dice.randrange(50, 400)) for first in starts]
        numbers = range(number, number + dice.randrange(1, 2 * TRANSCRIPTS))
        number = numbers.stop
        transcripts = [Transcript(transcript, exons) for transcript in numbers]
        yield Gene(gene, f"NC_{gene // 1000:06}.11", dice.choice("+-"), transcripts)


def refseq_lines(gene: Gene) -> Iterator[str]:
    name = f"LOC{100_000_000 + gene.number}"
    xref = f"Dbxref=GeneID:{100_000_000 + gene.number}"
    own = f"ID=gene-{name};{xref};Name={name};gbkey=Gene;gene={name};gene_biotype=protein_coding"
    yield gene.line("gene", gene.transcripts[0].exons, own)
    for variant, (number, exons) in enumerate(gene.transcripts, 1):
        rna = f"XM_{number:09}.1"
        protein = f"XP_{number:09}.1"
        product = f"gene={name};product=zinc finger protein {gene.number}%2C variant X{variant}"
        common = f"{xref},GenBank:{rna};gbkey=mRNA;{product};transcript_id={rna}"
        yield gene.line("mRNA", exons, f"ID=rna-{rna};Parent=gene-{name};Name={rna};{common}")
        for rank, exon in enumerate(exons, 1):
            yield gene.line("exon", [exon], f"ID=exon-{rna}-{rank};Parent=rna-{rna};{common}")
        own = f"ID=cds-{protein};Parent=rna-{rna};{xref},GenBank:{protein};Name={protein}"
        for exon in exons:
            yield gene.line("CDS", [exon], f"{own};gbkey=CDS;{product};protein_id={protein}")


def ensembl_lines(gene: Gene) -> Iterator[str]:
    def pairs(**values: object) -> str:
        return "".join(f'{key} "{value}"; ' for key, value in values.items())

    name = f"ZNF{gene.number}"
    kind = "protein_coding"
    of_gene = pairs(gene_id=f"ENSG{gene.number:011}", gene_version=5, gene_name=name)
    of_gene += pairs(gene_source="ensembl_havana", gene_biotype=kind)
    yield gene.line("gene", gene.transcripts[0].exons, of_gene)
    for variant, (number, exons) in enumerate(gene.transcripts, 201):
        common = of_gene + pairs(transcript_id=f"ENST{number:011}", transcript_version=2)
        common += pairs(transcript_name=f"{name}-{variant}", transcript_biotype=kind, tag="basic")
        yield gene.line("transcript", exons, common)
        for rank, exon in enumerate(exons, 1):
            own = pairs(exon_number=rank, exon_id=f"ENSE{100 * gene.number + rank:011}")
            yield gene.line("exon", [exon], common + own)
            own = pairs(exon_number=rank, protein_id=f"ENSP{number:011}", protein_version=1)
            yield gene.line("CDS", [exon], common + own)


def write_genome(
    path: Path, count: int, lines: Callable[[Gene], Iterator[str]], leaf: str
) -> tuple[Path, Path, Path]:
    """Write an annotation, trees that hold one protein of each gene, and their species tree."""
    genes = path.with_name("genes.nwk")
    species = path.with_name("species.nwk")
    species.write_text("(Hsap,Mmus);")
    with path.open("w") as annotation, genes.open("w") as trees:
        for gene in make_genes(count):
            annotation.writelines(lines(gene))
            trees.write(f"(Hsap_{leaf.format(gene.transcripts[-1].number)},Mmus_{gene.number});\n")
    return path, genes, species


def write_many_genomes(folder: Path, count: int, form: str) -> None:
    """Write each genome twice, under its name and under a number. No two have the same size."""
    names = [f"Species{number}x" for number in range(NUM_SPECIES)]
    families: list[list[str]] = [[] for _ in range(count + 100 * NUM_SPECIES)]
    for number, name in enumerate(names):
        lines = []
        for gene in range(count + 100 * number):
            id_ = form.format(species=number, gene=gene)
            start = 5000 * (gene % 1000) + 1
            lines.append(f"c{gene // 1000}\t.\tmRNA\t{start}\t{start + 900}\t.\t+\t.\tID={id_}\n")
            families[gene].append(f"{name}_{id_}")
        for path in (folder / "named" / f"{name}.gff3", folder / "unnamed" / f"{number}.gff3"):
            path.parent.mkdir(exist_ok=True)
            path.write_text("".join(lines))
    (folder / "genes.nwk").write_text("".join(map(caterpillar, filter(None, families))))
    (folder / "species.nwk").write_text(caterpillar(names))


def caterpillar(leaves: list[str]) -> str:
    return "(" * (len(leaves) - 1) + leaves[0] + "".join(f",{x})" for x in leaves[1:]) + ";\n"


def reader(name: str, path: str, genes: str, species: str) -> Callable[[], int]:
    """Return a function that reads the file, and counts its rows or the leaves that it matches."""
    if name == "pandas":
        import pandas

        return lambda: len(pandas.read_csv(path, sep="\t", comment="#", header=None))

    from segrec_ete.options import Options
    from segrec_ete.prepare.inputs import prepare_inputs
    from segrec_ete.read.positions import read_gene_order

    inputs = prepare_inputs(genes, species, Options())
    arguments = path, inputs.forest, inputs.gene_trees.nodes_name
    return lambda: sum(m.matched for m in read_gene_order(*arguments, threads=1)[0].matches)


def measure(*arguments: str) -> None:
    read = reader(*arguments)
    before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    started = time.process_time()
    count = read()
    seconds = time.process_time() - started
    megabytes = (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before) / 1024
    print(json.dumps([seconds, megabytes, count]))


def fastest(name: str, paths: tuple[Path, Path, Path], repeats: int) -> list[float]:
    """Return the seconds, the megabytes and the count of the fastest run."""
    command = [sys.executable, __file__, "measure", name, *paths]
    return min(run(command).summary for _ in range(repeats))


def compare_names(title: str, folder: Path, repeats: int) -> None:
    trees = folder / "genes.nwk", folder / "species.nwk"
    named = fastest("segrec", (folder / "named", *trees), repeats)
    unnamed = fastest("segrec", (folder / "unnamed", *trees), repeats)
    times = f"{unnamed[0]:.1f}", f"{named[0]:.1f}", f"{unnamed[0] / named[0]:.2f}"
    print_row(title, f"{unnamed[2]:,} and {named[2]:,}", *times)


def compare(title: str, paths: tuple[Path, Path, Path], repeats: int) -> None:
    ours = fastest("segrec", paths, repeats)
    theirs = fastest("pandas", paths, repeats)
    sizes = f"{theirs[2]:,}", f"{paths[0].stat().st_size / 1e6:,.0f}", f"{ours[2]:,}"
    times = f"{ours[0]:.1f}", f"{theirs[0]:.1f}", f"{ours[0] / theirs[0]:.2f}"
    print_row(title, *sizes, *times, f"{ours[1]:,.0f}", f"{theirs[1]:,.0f}")


@click.command(help=__doc__)
@click.option("--genes", default=25_000, show_default=True, help="In each file that is made.")
@click.option("--repeats", default=3, show_default=True, help="The fastest run is shown.")
@click.option("--data", envvar="SEGREC_DATA", type=Path, help="The folder of public data.")
def main(genes: int, repeats: int, data: Path | None) -> None:
    columns = (
        "Lines",
        "MB",
        "Matched leaves",
        "CPU seconds",
        "pandas",
        "Ratio",
        "Added MB",
        "pandas",
    )
    print_header("File", *columns)
    for title, name, lines, leaf in [
        ("GFF3 like RefSeq's", "genomic.gff", refseq_lines, "XP_{:09}.1"),
        ("GTF like Ensembl's", "genomic.gtf", ensembl_lines, "ENSP{:011}.1"),
    ]:
        with tempfile.TemporaryDirectory() as folder:
            compare(title, write_genome(Path(folder, name), genes, lines, leaf), repeats)
    if data:
        table = data / "angiosperms58" / "positions.tsv.gz"
        compare("`angiosperms58`, gzipped", (table, *files(data, "angiosperms58")), repeats)
    print()
    print_header("58 files", "Matched leaves", "CPU seconds unnamed", "Named", "Ratio")
    for title, form in [("Own ids", "S{species}G{gene}.1"), ("The same ids", "g{gene}.t1")]:
        with tempfile.TemporaryDirectory() as folder:
            write_many_genomes(Path(folder), genes, form)
            compare_names(title, Path(folder), repeats)


if __name__ == "__main__":
    if sys.argv[1:2] == ["measure"]:
        measure(*sys.argv[2:])
    else:
        main()
