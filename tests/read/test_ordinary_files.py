"""Files as programs and data archives have them are read, or refused by their format's name."""

import bz2
import gzip
import io
import lzma
import os
import tarfile
import tracemalloc
from pathlib import Path

import ete3
import pytest
from Bio import Phylo
from files import ARCHIVERS, in_an_empty_folder, refusal, write, zipped  # noqa: F401
from prepared import events, genes, species_of_genes, written

from segrec_ete import reconcile

SPECIES = "((A,B),C);"
TREES = {"adh": "((A_1,C_1),B_1);", "pgi": "(A_2,A_3);"}
GENES = [["A_1", "C_1", "B_1"], ["A_2", "A_3"]]

EMF = """\
SEQ homo_sapiens P1 1 100 900 -1 G1 TP53
SEQ mus_musculus P2 11 50 700 1 G2
DATA
(P1:0.1[&&NHX:D=N:G=G1:T=9606],
P2:0.2)Euarchontoglires:0[&&NHX:D=N:B=100];
//

SEQ mus_musculus P1 2 10 90 1 G3 Abc (1 of 2)
SEQ mus_musculus P4 2 110 190 1 G4 NULL
DATA
(P4:1,P1:1);
//
"""


def test_ensembl_s_emf_needs_no_map():
    result = reconcile(write("Compara.nh.emf", EMF), "(Homo_sapiens,'Mus musculus');")
    assert genes(result) == [["P1", "P2"], ["P4", "P1"]]
    assert species_of_genes(result) == ["Homo_sapiens", *["Mus musculus"] * 3]
    assert "--gene-order" in result.notes[-1]


def test_a_malformed_tree_in_emf_is_placed_and_shifts_no_species():
    broken, species = EMF.replace("P2:0.2)", "P2:0.2"), "(homo_sapiens,mus_musculus);"
    assert "tree 1, line 5" in refusal(broken, species)
    assert species_of_genes(reconcile(broken, species, skip_bad=True)) == ["mus_musculus"] * 2


def test_panther():
    tree = "((AN2:0.1,AN3:0.2):0.1[&&NHX:Ev=0>1:S=AB:ID=AN1],AN4:1)[&&NHX:Ev=0>1:S=top:ID=AN0];\n"
    names = ["A|HGNC=1|UniProtKB=P1", "B|MGI=MGI=2|UniProtKB=P2", "C|Gene=x|UniProtKB=P3"]
    lines = "".join(f"AN{number}:{name};\n" for number, name in enumerate(names, 2))
    result = reconcile(write("PTHR10000.tree", tree + lines), SPECIES)
    assert (result.families, genes(result), result.cost) == (["PTHR10000"], [names], 0)


@pytest.mark.parametrize(("suffix", "module"), [("gz", gzip), ("bz2", bz2), ("xz", lzma)])
def test_compressed_files(suffix, module):
    for name, tree in TREES.items():
        write(f"trees/{name}.nwk.{suffix}", module.compress(tree.encode()))
    species = write(f"species.{suffix}", module.compress(SPECIES.encode()))
    gene_map = write(f"map.{suffix}", module.compress(b"A* A\nB* B\nC* C\n"))
    result = reconcile("trees", species, species_of=gene_map)
    assert (result.families, genes(result)) == (list(TREES), GENES)


@pytest.mark.parametrize("kind", ARCHIVERS)
def test_an_archive_is_read_like_a_folder_and_not_unpacked(kind):
    files = {f"data/trees/{name}.treefile": tree for name, tree in reversed(TREES.items())}
    files |= {"data/README.txt": "Our trees (all);", "data/trees/adh.log": "(x,y);"}
    files |= {"data/alignments/adh.fasta": ">A_1\nACGT\n", "data/figure.bin": b"\0\1"}
    path = write(f"data.{kind}", ARCHIVERS[kind](files))
    for given in (path, path.read_bytes(), f"{path}/data/trees"):
        result = reconcile(given, SPECIES)
        assert (result.families, genes(result)) == (list(TREES), GENES)
        assert "adh.log" in result.notes[0]
    assert os.listdir() == [path.name]


def test_an_archive_on_standard_input(segrec):
    write("species.nwk", SPECIES)
    with write("data", ARCHIVERS["tar.gz"]({"trees.txt": "".join(TREES.values())})).open() as data:
        assert "2 families" in segrec("reconcile", "-s", "species.nwk", "-", stdin=data).stdout


@pytest.mark.parametrize("species", ["data.zip/species.nwk", "species.nwk"])
def test_the_species_tree_in_an_archive_is_no_family(species):
    write("species.nwk", SPECIES)
    write("data.zip", zipped({"genes.nwk": "".join(TREES.values()), "species.nwk": SPECIES}))
    assert genes(reconcile("data.zip", species)) == GENES
    assert "It holds: genes.nwk, species.nwk" in refusal("data.zip/typo.nwk")


def test_orthofinder_s_and_our_own_results_in_an_archive():
    files = {f"Resolved_Gene_Trees/{name}_tree.txt": tree for name, tree in TREES.items()}
    files |= {"Species_Tree/SpeciesTree_rooted.txt": SPECIES, "Gene_Trees/adh_tree.txt": "(x,y);"}
    archive = zipped({f"OrthoFinder/Results_Jan01/{name}": text for name, text in files.items()})
    result = reconcile(archive)
    assert (result.families, genes(result)) == (list(TREES), GENES)
    result.write("out", also=["losses.nhx", "genes.nex", "species.nex", "itol.txt", "recphylo.xml"])
    ours = zipped({str(path): path.read_bytes() for path in Path("out").iterdir()})
    assert reconcile(ours).branches == reconcile("out").branches == result.branches


def test_a_fault_in_an_archive_is_placed():
    assert refusal(write("a.zip", zipped({"d/x.nwk": "(A,);"}))).startswith("a.zip/d/x.nwk, tree 1")


def test_an_archive_that_expands_too_much_is_refused_before_it_takes_memory():
    entry = tarfile.TarInfo("genes.nwk")
    entry.size = 1 << 32
    bomb = write("a.tgz", gzip.compress(entry.tobuf()) + gzip.compress(b" " * (1 << 24)) * 256)
    tracemalloc.start()
    message, peak = refusal(bomb), tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert "limit of 1 GiB" in message
    assert peak < 100 << 20


def test_files_with_any_names_are_told_by_their_text():
    long = "".join(f",B_{number})" for number in range(9000))
    texts = {"a": f"big (A_0,{'(' * 9000}A_1{long})", "b": "A_2;\n", "c": "[&R] (A_3,B_x)"}
    for name, text in {**texts, "notes": "Made in May (see the paper, page 3).\n"}.items():
        write(f"trees/{name}.txt", text)
    result = reconcile("trees", SPECIES, solver="lca")
    assert result.families == ["big", "b", "c"]
    write("trees/d.txt.gz", gzip.compress(b"(A_4,B_y);")[:15])
    assert "d.txt.gz: the gzip data is damaged" in refusal("trees")


def test_a_file_of_another_kind_does_not_spoil_a_folder_of_results():
    reconcile(TREES, SPECIES).write("out")
    write("out/backup.zst", b"\x28\xb5\x2f\xfd....")
    assert reconcile("out").families == list(TREES)


def test_treerecs():
    heading = "> family {} tree 1 (total cost = 0, duplications = 0, losses = 0, time = 0.01 s.)\n"
    text = "".join(f"{heading.format(n)}{tree}\n" for n, tree in enumerate(TREES.values(), 1))
    result = reconcile(text, SPECIES)
    assert (genes(result), result.notes) == (GENES, [])


@pytest.mark.parametrize("form", [">{}\n{}\n", "{}\tJTT\t-12.5\t{}\n", "// a remark\n{}: {}\n"])
def test_a_name_above_a_tree_or_in_the_first_column(form):
    result = reconcile("".join(form.format(*pair) for pair in TREES.items()), SPECIES)
    assert (result.families, genes(result)) == (list(TREES), GENES)


@pytest.mark.parametrize(
    "species",
    [
        " 3  1\n\n((A,B)'>.6<.8',C);\n\n//end of file\n",
        "3 1\n((A #1,B)'B(.6,.8,1e-300,0.025)',C)'<1.2';\n//end of file\nOld: ((A,C),B);",
        "((A,B) #1,C)'@0.7';",
        "((A*,B*),C);",
        "((A*-human,B*),C);",
        "((A,B)'[pp1=1.0;q1=0.67]':0.3,C);",
        "((A:NaN,B:-nan):NA,C:inf);",
        "((A,B)100/NA,C);",
        "#NEXUS\nbegin taxa; taxlabels A B C; end; begin trees; tree t = ((1,2),3); end;",
    ],
)
def test_dialects_of_species_trees(species):
    result = reconcile("((A_1,B_1),C_1);", write("species", species))
    assert [branch.branch for branch in result.branches] == ["A", "B", "A+B", "C", "A+C"]
    assert result.cost == 0


def test_a_number_that_is_a_taxon_s_name_stays():
    text = "#NEXUS\nbegin taxa; taxlabels 3 1 2; end; begin trees; tree t = ((1,2),3); end;"
    assert genes(reconcile(text, "((1,2),3);")) == [["1", "2", "3"]]


def test_a_length_that_is_not_a_number_is_no_length():
    tree = ete3.Tree("(A_1:1,B_1:2);")
    (tree & "A_1").dist = float("nan")
    for given in (tree, "(A_1:NaN,B_1:2);"):
        assert written(reconcile(given, SPECIES)).startswith("(A_1[&&NHX:S=A],B_1:2[")


@pytest.mark.parametrize("given", ["results", "files"])
@pytest.mark.parametrize("path", ["results/{}/geneTree.newick", "results/{}/out/best.nwk"])
def test_a_folder_for_each_family_names_it(given, path):
    paths = [write(path.format(name), tree) for name, tree in TREES.items()]
    write("results/adh/stats.txt", "-12.5 -3\n")
    assert reconcile(paths if given == "files" else given, SPECIES).families == list(TREES)


@pytest.mark.parametrize("given", [["maps/adh.link", "maps/pgi.link"], "maps", "maps.zip"])
def test_every_map_is_used(given):
    files = {"maps/adh.link": "A:x\nB:y\nC:z\n", "maps/pgi.link": "x\tC\nw\tA\n"}
    files |= {"maps/other.link": "Z:q\n", "maps/adh.nwk": "((x,y),z);", "maps/pgi.nwk": "(x,w);"}
    for name, text in {**files, "maps.zip": zipped(files)}.items():
        write(name, text)
    assert species_of_genes(reconcile("maps", SPECIES, species_of=given)) == list("ABCCA")
    assert "on line 1 of maps" in refusal("(x,y);", species_of=given)


def test_the_flag_map_twice(segrec):
    for name, text in {"s": SPECIES, "g": "(x,y);", "one": "x A", "two": "y B"}.items():
        write(name, text)
    assert "Cost 0" in segrec("reconcile", "g", "-s", "s", "--map", "one", "--map", "two").stdout


@pytest.mark.parametrize(("schema", "name"), [("phyloxml", "PhyloXML"), ("nexml", "NeXML")])
def test_xml_is_refused_by_name_and_the_advised_conversion_works(schema, name):
    Phylo.write(
        Phylo.read(io.StringIO("((A_1:1,C_1:1):1,B_1:2):0;"), "newick"), "genes.xml", schema
    )
    message = refusal("genes.xml")
    assert f"this is {name}" in message
    assert f"Phylo.convert(path, '{schema}', out, 'newick')" in message
    Phylo.convert("genes.xml", schema, "genes.nwk", "newick")
    assert events(reconcile("genes.nwk", SPECIES)) == (1, 3)


@pytest.mark.parametrize(
    ("text", "name"),
    [
        (">A_1 kinase (putative)\nMKV-LA\n>B_1\nMKVLLA\n", "FASTA"),
        (" 2 12\nA_1  ACGTACGTACGT\nB_1  ACGTACGTACGT\n", "PHYLIP"),
        ('<?xml version="1.0"?>\n<recPhylo><spTree>', "recPhyloXML"),
        ("<!DOCTYPE html>\n<html>", "a web page"),
        ('{"tree": {"children": []}}', "JSON"),
        ("SEQ A x 1 1 9 1 g\nSEQ B y 1 1 9 1 h\nDATA\nMM\nKK\n//\n", "EMF file holds no trees"),
    ],
)
def test_other_formats_are_refused_by_name(text, name):
    message = refusal(write("input", text), skip_bad=True)
    assert name in message
    assert "quotes" not in message


@pytest.mark.parametrize("cut", range(6, 13))
def test_a_line_break_inside_a_number(cut):
    tree = "((A_1:0.25e-03,B_1),C_1);"
    broken = f"{tree[: cut + 1]}\n{tree[cut + 1 :]}"
    assert "a line break stands inside a name or a number" in refusal(broken)


@pytest.mark.parametrize("cost", ["1e-100", 1e-100, "1e100", 1e100])
def test_the_stated_limits_on_costs_are_accepted(cost):
    assert reconcile("(A_1,C_1);", SPECIES, loss_cost=cost).cost == pytest.approx(
        float(cost), abs=0
    )
    assert "Give 0, or from 1e-100" in refusal("(A_1,C_1);", loss_cost="0.9e-100")


def test_multrec_s_other_spellings_of_flags(segrec):
    done = segrec("multrec", "-v", "--s", SPECIES, "--g", "(A__1,A__2);", "--d", 7, "--h", 5)
    assert done.stdout.startswith("<COST>\n7\n")
