"""A table of families without trees is read as people save it, and its blocks are dated."""

import csv
import functools
import io
import re

import pytest
from genomes import SPECIES, Genomes, called, usual

import segrec_ete

ROWS = [
    ["Orthogroup", "A", "B", "C"],
    ["OG0", "a1, a2", "b1, b2", "c1"],
    ["OG1", "a3", "", "c2, c3"],
    ["OG2", "", "b3", ""],
]
GENES = {
    (gene, species, row[0])
    for row in ROWS[1:]
    for species, cell in zip("ABC", row[1:], strict=True)
    for gene in re.findall(r"\w+", cell)
}


def saved(rows, **dialect):
    text = io.StringIO()
    csv.writer(text, **{"delimiter": "\t", "lineterminator": "\n", **dialect}).writerows(rows)
    return text.getvalue()


def reconcile(tmp_path, text, encoding="utf-8", **options):
    (tmp_path / "Orthogroups.tsv").write_bytes(text.encode(encoding))
    return segrec_ete.reconcile(tmp_path / "Orthogroups.tsv", "((A,B),C);", **options)


HIERARCHICAL = [
    ["HOG", "OG", "Gene Tree Parent Clade", *ROWS[0][1:]],
    *([row[0], "OG9", "n1", *row[1:]] for row in ROWS[1:]),
]
TABLES = {
    "plain": (saved(ROWS), "utf-8"),
    "commas": (saved(ROWS, delimiter=","), "utf-8"),
    "quotes and Windows": (saved(ROWS, quoting=csv.QUOTE_ALL, lineterminator="\r\n"), "utf-8"),
    "a spreadsheet": ("sep=;\n" + saved([[*r, "", ""] for r in ROWS], delimiter=";"), "utf-8-sig"),
    "a spreadsheet's Unicode text": (saved(ROWS), "utf-16"),
    "empty rows": (saved([[], ROWS[0], [""] * 4, *ROWS[1:], [], ["OG3", "", "", ""]]), "utf-8"),
    "row numbers": (saved([[n or "", *row] for n, row in enumerate(ROWS)], delimiter=","), "utf-8"),
    "a title": ("Families of three yeasts\n\n" + saved(ROWS), "utf-8"),
    "families last": (saved([[*row[1:], row[0]] for row in ROWS]), "utf-8"),
    "a line break in a cell": (saved([[c.replace(" ", "\n") for c in r] for r in ROWS]), "utf-8"),
    "N0.tsv": (saved(HIERARCHICAL), "utf-8"),
}


@pytest.mark.parametrize("name", TABLES)
def test_every_way_to_save_the_table_gives_the_same_families(tmp_path, name):
    result = reconcile(tmp_path, *TABLES[name])
    assert {(gene.gene, gene.species, gene.family) for gene in result.genes} == GENES
    assert (result.num_duplications, result.num_losses) == (2, 1)
    assert any("only a parsimony guess" in note for note in result.notes)


def test_a_table_of_counts_names_the_file_to_give(tmp_path):
    counts = [[*ROWS[0], "Total"], ["OG0", 2, 2, 1, 5], ["OG1", 1, 0, 2, 3]]
    with pytest.raises(segrec_ete.InputError, match=r"numbers of genes.*Orthogroups\.tsv"):
        reconcile(tmp_path, saved(counts))


def test_a_column_that_is_no_species_is_named(tmp_path):
    rows = [[*ROWS[0], "Function"], [*ROWS[1], "kinase"], *ROWS[2:]]
    with pytest.raises(
        segrec_ete.InputError, match=r"(?s)line 2.*Function.*remove those that are no"
    ):
        reconcile(tmp_path, saved(rows))


def test_a_gene_in_two_families_is_named(tmp_path):
    result = reconcile(tmp_path, saved([*ROWS, ["OG3", "a1", "b4", ""]]))
    assert any("a1" in note and "OG3" in note for note in result.notes)


def test_a_row_with_too_many_cells_names_its_line(tmp_path):
    with pytest.raises(segrec_ete.InputError, match=r"line 3: it has more cells"):
        reconcile(tmp_path, "Orthogroup,A,B,C\nOG0,a1,b1,c1\nOG1,a2, a3,b2,c2\n")


def test_a_quote_that_is_not_closed_names_its_line(tmp_path):
    with pytest.raises(segrec_ete.InputError, match=r"line 2: a quote"):
        reconcile(tmp_path, 'Orthogroup,A,B,C\nOG0,"a1,b1,c1\nOG1,a2,b2,c2\n')


def without_trees(genomes, tmp_path):
    rows = [["Orthogroup", *"ABCDE"]]
    for number, tree in enumerate(genomes.trees):
        rows.append([f"OG{number}", *(", ".join(re.findall(rf"{s}_g\d+", tree)) for s in "ABCDE")])
    (tmp_path / "Orthogroups.tsv").write_text(saved(rows))
    table = tmp_path / "Orthogroups.tsv"
    return segrec_ete.reconcile(table, SPECIES, gene_order=genomes.positions)


@pytest.mark.parametrize(
    ("make", "expected"),
    [(usual, {"AC": 2}), (functools.partial(Genomes, "A", "AC"), {"A": 2, "AC": 2})],
    ids=["one event", "two events"],
)
def test_events_are_dated_without_trees(tmp_path, make, expected):
    result = without_trees(make(), tmp_path)
    assert called(result) == expected
    assert {event.parents for event in result.genome_duplications} == {None}


def test_a_star_tree_counts_as_no_tree(tmp_path):
    stars = [f"({','.join(re.findall(r'[A-E]_g[0-9]+', tree))});" for tree in usual().trees]
    blocks = usual().reconcile(trees=stars).blocks
    assert [b.branch for b in blocks] == [b.branch for b in without_trees(usual(), tmp_path).blocks]
