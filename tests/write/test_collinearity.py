"""Blocks are written as the viewers of MCScanX and jcvi files read them, and calls as iTOL does."""

import re

import pytest
from genomes import SPECIES, usual

import segrec_ete


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("blocks")
    usual().result.write(folder, also=["blocks.collinearity", "blocks.anchors", "itol.txt"])
    return folder


def pairs_by_block(result):
    pairs = {block.block: [] for block in result.blocks}
    for anchor in result.anchors:
        pairs[anchor.block].append([anchor.gene_1, anchor.gene_2])
    return list(pairs.values())


def test_mcscanx(folder):
    genomes = usual()
    genes = {r[1]: r for r in map(str.split, (folder / "blocks.gff").read_text().splitlines())}
    assert {gene: (s[2:], int(a), int(b)) for s, gene, a, b in genes.values()} == genomes.positions
    assert len({(row[0][:2], gene[0]) for gene, row in genes.items()}) == 5
    assert len({row[0][:2] for row in genes.values()}) == 5

    header, *blocks = (folder / "blocks.collinearity").read_text().split("## Alignment ")
    assert len(header.splitlines()) == 11
    written = []
    for text, block in zip(blocks, genomes.result.blocks, strict=True):
        title, *lines = text.splitlines()
        written.append(pairs := [line.split("\t")[1:3] for line in lines])
        sequences = "&".join(genes[gene][0] for gene in pairs[0])
        direction = {"forward": "plus", "reverse": "minus"}[block.orientation]
        ending = f"N={len(pairs)} {sequences} {direction}"
        assert re.fullmatch(rf"{block.block}: score=\S+ e_value=\S+ {ending}", title)
    assert written == pairs_by_block(genomes.result)


def test_jcvi(folder):
    genomes = usual()
    bed = [line.split("\t") for line in (folder / "blocks.bed").read_text().splitlines()]
    assert {row[3]: (row[0][2:], int(row[1]) + 1, int(row[2])) for row in bed} == genomes.positions
    blocks = (folder / "blocks.anchors").read_text().split("###\n")[1:]
    written = [[line.split("\t")[:2] for line in block.splitlines()] for block in blocks]
    assert written == pairs_by_block(genomes.result)


def test_names_with_spaces_become_one_word(tmp_path):
    positions = {"A_gene 1": ("linkage group#1", 1, 9)}
    result = segrec_ete.reconcile("('A_gene 1',B_1);", SPECIES, gene_order=positions)
    result.write(tmp_path, also=["blocks.bed", "blocks.gff"])
    assert (tmp_path / "blocks.gff").read_text() == "aalinkage_group_1\tA_gene_1\t1\t9\n"
    assert (tmp_path / "blocks.bed").read_text() == "A_linkage_group_1\t0\t9\tA_gene_1\t0\t+\n"


def test_itol_has_a_star_on_the_called_branch(folder):
    header, data = (folder / "itol.txt").read_text().split("DATA\n")
    assert "Genome duplication (2 copies)" in header
    assert [row[0] for row in map(str.split, data.splitlines()) if row[1] == "3"] == ["AC"]


def test_a_name_that_two_species_use_gets_its_species_in_front(tmp_path):
    for species in "AB":
        (tmp_path / f"{species}.bed").write_text("chr1\t0\t9\tg1\n")
    tree, order = "(g1[&&NHX:S=A],g1[&&NHX:S=B]);", sorted(tmp_path.glob("*.bed"))
    segrec_ete.reconcile(tree, SPECIES, gene_order=order).write(
        tmp_path / "out", also=["blocks.gff"]
    )
    assert (tmp_path / "out/blocks.gff").read_text() == "aachr1\tA_g1\t1\t9\nbachr1\tB_g1\t1\t9\n"
