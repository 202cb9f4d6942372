"""The files of ancestors and orthogroups hold the records, open elsewhere, and replace safely."""

from collections import Counter
from pathlib import Path
from unicodedata import normalize
from xml.etree import ElementTree

import pandas
import pytest
from ancestry import as_reported, random_result
from genomes import read_table, with_errors

from segrec_ete import OutputError, reconcile
from segrec_ete.write.nhx import quote_label

FILES = ["ancestors.tsv", "copy_numbers.tsv", "changes.tsv", "single_copy.nwk"]
FILES += ["orthogroups", "orthogroups.orthoxml"]
GENES = "(((A_1,B_1),(A_2,B_2)),C_1);"


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def names_in(folder):
    return sorted(path.name for path in folder.iterdir())


def ancestors_of(result):
    return [branch.branch for branch in result.branches if branch.num_species > 1]


@pytest.mark.parametrize("seed", range(6))
def test_each_table_is_its_records(tmp_path, seed):
    result = random_result(seed)
    result.write(tmp_path, also=FILES)
    for name in ("ancestors", "copy_numbers", "changes"):
        frame = pandas.DataFrame(getattr(result, name))
        assert (tmp_path / f"{name}.tsv").read_text() == frame.to_csv(sep="\t", index=False)

    species = list(result.forest.species.leaf_named)
    assert names_in(tmp_path / "orthogroups") == sorted(f"{b}.tsv" for b in ancestors_of(result))
    for branch in ancestors_of(result):
        rows = [["HOG", "OG", "Gene Tree Parent Clade", *species]]
        for group in result.orthogroups(branch):
            clade = group.node if len(group.genes) > 1 else "-"
            cells = (", ".join(gene for gene in group.genes if gene[0] == one) for one in species)
            rows.append([group.orthogroup, group.family, clade, *cells])
        text = (tmp_path / "orthogroups" / f"{branch}.tsv").read_text()
        assert text == "".join("\t".join(row) + "\n" for row in rows)


def test_no_group_is_lost_between_two_batches(tmp_path):
    result = reconcile([f"((A_{n},B_{n}),C_{n});" for n in range(5000)], "((A,B),C)root;")
    result.write(tmp_path, also=["orthogroups", "single_copy.nwk"])
    assert [
        row["OG"] for row in read_table(tmp_path / "orthogroups" / "root.tsv")
    ] == result.families
    assert (tmp_path / "single_copy.nwk").read_text().count(";\n") == 5000


def open_in_pyham(folder, *, with_tree):
    pyham = pytest.importorskip("pyham")
    tree = (folder / "species.nhx").read_text() if with_tree else None
    return pyham.Ham(tree, str(folder / "orthogroups.orthoxml"), use_internal_name=True)


@pytest.mark.filterwarnings("ignore:Taxonomy should be constructed")
@pytest.mark.parametrize("with_tree", [True, False])
@pytest.mark.parametrize("seed", [*range(15), None])
def test_pyham_finds_the_same_ancestors_and_events(tmp_path, seed, with_tree):
    result = with_errors().corrected if seed is None else random_result(seed)
    result.write(tmp_path, also=["orthogroups.orthoxml"])
    ham = open_in_pyham(tmp_path, with_tree=with_tree)
    hogs = [hog for genome in ham.get_list_ancestral_genomes() for hog in genome.genes]
    assert Counter(
        (hog.genome.name, frozenset(gene.prot_id for gene in hog.get_all_descendant_genes()))
        for hog in hogs
    ) == Counter((b, genes) for b, _, genes in as_reported(result) if b in ancestors_of(result))
    assert {hog.hog_id: hog.parent and hog.parent.hog_id for hog in hogs} == {
        gene.gene: gene.parent_gene for gene in result.ancestors
    }

    assert len(ham.get_list_extant_genes()) == result.forest.num_genes
    for hog in hogs:  # Two children on one branch are the copies of one duplication.
        on_branch = Counter(child.genome for child in hog.children)
        copies = sorted(len(duplication.children) for duplication in hog.duplications)
        assert copies == sorted(count for count in on_branch.values() if count > 1)


def test_a_table_of_orthogroups_can_be_given_back_as_families(tmp_path):
    species = "((Og,Hog)AB,C);"
    genes = {"one": "(('Og_heat shock',Og_2),('Hog_a;b','Hog_c,d'));", "two": "(Og_3,C_1);"}
    first = reconcile(genes, species)
    first.write(tmp_path, also=["orthogroups"])
    again = reconcile(tmp_path / "orthogroups" / "AB.tsv", species)
    assert sorted((gene.family, gene.species, gene.gene) for gene in again.genes) == [
        ("f1a5", "Hog", "Hog_a;b"),
        ("f1a5", "Hog", "Hog_c%2Cd"),
        ("f1a5", "Og", "Og_2"),
        ("f1a5", "Og", "Og_heat shock"),
        ("f2a1", "Og", "Og_3"),
    ]


def test_a_folder_with_all_these_files_can_be_the_next_input(tmp_path):
    first = reconcile(GENES, "((A,B),C);")
    first.write(tmp_path, also=FILES)
    again = reconcile(tmp_path)
    assert (again.ancestors, again.notes) == (first.ancestors, [])


def test_every_branch_gets_a_file_of_its_own_inside_the_folder(tmp_path, caplog):
    ancestors = ["../up", "a/b", "ab", "AB", "ab~2", "..", "CON", "é" * 200, "é" * 201, "x\ty"]
    ancestors += ["\u00e9", "e\u0301"]  # One letter in two forms, which macOS takes for one name.
    species = "s0"
    for number, name in enumerate(ancestors, 1):
        species = f"({species},s{number}){quote_label(name)}"
    result = reconcile(f"(s0_1,s{len(ancestors)}_1);", species + ";")
    result.write(tmp_path / "out", also=["orthogroups"])
    assert names_in(tmp_path) == ["out"]
    tables = list((tmp_path / "out" / "orthogroups").iterdir())
    assert len({normalize("NFC", path.name).casefold() for path in tables}) == len(ancestors)
    assert {"ab.tsv", "AB~2.tsv", "a%2Fb.tsv", "%43ON.tsv"} < {path.name for path in tables}
    in_files = {row["HOG"] for path in tables for row in read_table(path)}
    assert in_files == {gene.gene for gene in result.ancestors}
    assert "AB~2.tsv for 'AB'" in caplog.text


def test_names_stay_text(tmp_path):
    awkward = ["=1+1", '<a b="c">&', "family", "x\ty"]
    a, b, c, d = map(quote_label, awkward)
    result = reconcile(
        {awkward[1]: f"(({a},{b}),({c},{d}));"},
        f"(({a},{b})'@all',({c},{d}))root;",
        species_of=lambda gene: gene,
    )
    result.write(tmp_path, also=FILES)

    shown = ["'=1+1", *awkward[1:]]
    (numbers,) = read_table(tmp_path / "copy_numbers.tsv")
    assert numbers["family_"] == awkward[1]
    assert [numbers[name] for name in [*shown, "'@all"]] == ["1"] * 5
    (group,) = read_table(tmp_path / "orthogroups" / "root.tsv")
    assert [group[name] for name in ["OG", *shown]] == [awkward[1], *shown]
    assert "'@all" in {row["branch"] for row in read_table(tmp_path / "ancestors.tsv")}

    xml = ElementTree.parse(tmp_path / "orthogroups.orthoxml")
    assert {gene.get("protId") for gene in xml.iterfind(".//{*}gene")} == set(awkward)
    assert {one.get("name") for one in xml.iterfind("{*}species")} == set(awkward)
    assert {awkward[1], "@all"} < {one.get("value") for one in xml.iterfind(".//{*}property")}


def test_a_new_run_removes_the_tables_of_the_last_tree_and_nothing_else(tmp_path, segrec):
    tables = tmp_path / "out" / "orthogroups"
    reconcile(GENES, "((A,B)'=old',C)root;").write(tmp_path / "out", also=["orthogroups"])
    (tables / "mine.tsv").write_bytes((tables / "root.tsv").read_bytes())
    reconcile(GENES, "((A,B)new,C)root;").write(tmp_path / "out", also=["orthogroups"])
    assert names_in(tables) == ["mine.tsv", "new.tsv", "root.tsv"]

    (tmp_path / "genes.nwk").write_text(GENES)
    (tmp_path / "species.nwk").write_text("((A,B)newer,C)root;")
    command = "reconcile", "genes.nwk", "-s", "species.nwk", "-o", "out"
    segrec(*command, "--also", "orthogroups")
    assert names_in(tables) == ["mine.tsv", "newer.tsv", "root.tsv"]
    assert "from an earlier run: orthogroups." in segrec(*command).stderr
    assert names_in(tables) == ["mine.tsv", "newer.tsv", "root.tsv"]


@pytest.mark.parametrize("tree", ["((A,B)AB,C)root;", "((A,B)new,C)top;"])
def test_a_table_that_was_the_input_is_neither_replaced_nor_removed(tmp_path, tree):
    reconcile(GENES, "((A,B)AB,C)root;").write(tmp_path, also=["orthogroups"])
    before = contents(tmp_path)
    result = reconcile(tmp_path / "orthogroups" / "root.tsv", tree)
    with pytest.raises(OutputError, match=r"root\.tsv: cannot write there"):
        result.write(tmp_path, also=["orthogroups"])
    assert contents(tmp_path) == before


def test_a_file_in_the_place_of_the_folder_is_kept(tmp_path):
    (tmp_path / "orthogroups").write_text("mine")
    with pytest.raises(OutputError, match="it is a file"):
        reconcile(GENES, "((A,B),C);").write(tmp_path, also=["orthogroups"])
    assert contents(tmp_path) == {tmp_path / "orthogroups": b"mine"}


@pytest.mark.parametrize("earlier", [["orthogroups"], []])
def test_ctrl_c_at_any_move_leaves_the_earlier_output(tmp_path, monkeypatch, earlier):
    reconcile(GENES, "((A,B)old,C)root;").write(tmp_path, also=earlier)
    before = contents(tmp_path)
    result = reconcile("((A_1,B_1),C_1);", "((A,B)new,C)root;")
    rename = Path.rename

    def rename_until_stopped(source, destination):
        rename(source, destination)
        if not next(moves_left):
            raise KeyboardInterrupt

    monkeypatch.setattr(Path, "rename", rename_until_stopped)
    for moves in range(11):
        moves_left = iter(range(moves, -1, -1))
        with pytest.raises(KeyboardInterrupt):
            result.write(tmp_path, also=["orthogroups"])
        assert contents(tmp_path) == before
