"""Data that is not what it seems is named, and never answers another question than was asked."""

import ete3
import pytest
from files import in_an_empty_folder, refusal, write, zipped  # noqa: F401
from prepared import events, genes, species_of_genes, written

from segrec_ete import reconcile

SPECIES = "((A,B),C);"


def family(name):
    """A duplication above A and B, in genes that no other family has."""
    return "(((A_1,B_1),(A_2,B_2)),C_1);".replace("_", f"_{name}")


def nexus(trees):
    lines = "".join(f"tree {name} = {tree}\n" for name, tree in trees.items())
    return f"#NEXUS\nbegin trees;\n{lines}end;\n"


def warnings_of(result):
    return [note for note in result.notes if note.startswith("Warning: ")]


def test_species_with_no_genes():
    forest, species = list(map(family, range(30))), "((((A,X),Y),(B,Z)),C);"
    result = reconcile(forest, species)
    (note,) = result.notes
    assert "'X', 'Y', 'Z'" in note
    assert "--drop-empty-species" in note
    assert [branch.retained_share for branch in result.branches if branch.episodes] == [1]
    assert result.num_losses == 180

    dropped = reconcile(forest, species, drop_empty_species=True)
    assert (dropped.cost, dropped.branches) == (3, reconcile(forest, SPECIES).branches)
    assert dropped.summary()["input"]["empty_species"] == ["X", "Y", "Z"]
    assert dropped.notes[0].startswith("Dropped 3 species")


def test_dropping_may_leave_one_species():
    result = reconcile("(A_1,A_2);", SPECIES, drop_empty_species=True)
    assert [(branch.branch, branch.episodes) for branch in result.branches] == [("A", 1)]


def test_dropping_leaves_a_species_object_whole():
    species = ete3.Tree("(((A,X)ax,B)ab,C)top;", format=1)
    reconcile(family(1), species, drop_empty_species=True)
    names = {node.name: getattr(node, "segrec_name", None) for node in species.traverse()}
    assert names == {"X": None, "ax": None, **{name: name for name in ("A", "B", "C", "ab", "top")}}


@pytest.mark.parametrize(
    ("species", "doubted"),
    [
        ("(A,(B,(C,D)0.98:1.5):0.0);", True),
        ("(A:1,(B:1,(C:1,D:1)'[pp1=1.0;q1=0.67]':1.5):0);", True),
        ("[&U] ((A,B),(C,D));", True),
        ("((A,B)1:0.7,(C,D)1:0.7);", False),
        ("(A:3,(B:2,(C:1,D:1)0.98:1):1);", False),
    ],
)
def test_a_species_root_that_may_be_arbitrary_is_noted(species, doubted):
    genes = "((A_1,B_1),(C_1,D_1));"
    assert any("pass --outgroup" in note for note in reconcile(genes, species).notes) == doubted
    assert not any("pass --outgroup" in n for n in reconcile(genes, species, outgroup="A").notes)


ALIGNMENT = "#NEXUS\nbegin data; dimensions ntax=1 nchar=4; matrix A_1 ACGT; end;\n"
#: What programs leave for a family {}. One is its tree, Many a sample, and the rest is text.
One, Many, Chain = "one", "many", "chain"
FOLDERS = {
    "GeneRax": {"{}_events.newick": One, "{}_reconciliated.nhx": One, "{}_eventCounts.txt": "S:3"},
    "RAxML": {"RAxML_bootstrap.{}": Many, "RAxML_bipartitions.{}": One, "RAxML_info.{}": "(1, 2)"},
    "RAxML's labels": {"RAxML_bipartitionsBranchLabels.{}": One, "RAxML_bipartitions.{}": One},
    "RAxML-NG": {"{}.raxml.bootstraps": Many, "{}.raxml.support": One},
    "MrBayes": {
        "{}.nex": ALIGNMENT,
        "{}.nex.con.tre": One,
        "{}.nex.run1.t": Chain,
        "{}.nex.run1.p": "Gen\tLnL\n",
        "{}.nex.trprobs": Chain,
    },
    "BEAST": {"{}.trees": Chain, "{}.mcc.tree": One, "{}.xml": "<beast/>"},
    "IQ-TREE's consensus": {"{}.contree": One, "{}.ufboot": Many},
    "two formats": {"{}.nwk": One, "{}.nhx": One, "{}_rooted.tre": One},
    "replicates": {"{}.nwk": One, "{}.boot.nwk": Many},
}
SAMPLES = {
    "MrBayes": {"{}.nex": ALIGNMENT, "{}.nex.run1.t": Chain, "{}.nex.run2.t": Chain},
    "BEAST": {"{}.trees": Chain},
    "RAxML": {"RAxML_bootstrap.{}": Many},
}


def folder_of(layout):
    files = {}
    for name in ("adh", "pgi"):
        tree = family(name)
        chain = nexus({f"gen.{n}": tree for n in range(20)})
        texts = {One: tree, Many: tree * 20, Chain: chain}
        files |= {
            f"out/{file.format(name)}": texts.get(what, what) for file, what in layout.items()
        }
    return files


@pytest.mark.parametrize("layout", FOLDERS)
@pytest.mark.parametrize("packed", [False, True])
def test_a_folder_gives_one_tree_for_each_family(layout, packed):
    files = folder_of(FOLDERS[layout])
    for name, text in ({"out.zip": zipped(files)} if packed else files).items():
        write(name, text)
    result = reconcile("out.zip" if packed else "out", SPECIES)
    assert [name[:3] for name in result.families] == ["adh", "pgi"]
    assert result.notes
    assert not warnings_of(result)


@pytest.mark.parametrize("layout", SAMPLES)
def test_a_folder_of_samples_gives_one_tree_of_each_with_a_warning(layout):
    for name, text in folder_of(SAMPLES[layout]).items():
        write(name, text)
    result = reconcile("out", SPECIES)
    assert result.families == ["adh", "pgi"]
    assert "only a sample of trees, such as the 20 in out/" in result.notes[0]
    assert warnings_of(result) == result.notes[:1]


def test_the_last_tree_of_a_chain_is_taken():
    write("out/f.t", nexus({"gen.0": "((A_1,C_1),B_1);", "gen.100": "((A_1,B_1),C_1);"}))
    assert reconcile("out", SPECIES).cost == 0


def test_the_copy_with_supports_is_taken():
    write("out/f.nwk", "((A_1,C_1),B_1);")
    write("out/f_boot.nwk", "((A_1,C_1)20,B_1);")
    result = reconcile(["out", ete3.Tree("(A_2,A_3);")], SPECIES, min_support=70)
    assert (result.families, events(result)) == (["f_boot", "family2"], (1, 0))
    assert "out/f.nwk (read f_boot.nwk)" in result.notes[0]


@pytest.mark.parametrize(
    ("names", "trees"),
    [
        (["g1.trees", "g2.trees", "g1_2.trees"], [family(1)] * 3),  # As a simulation writes them.
        (["adh.nwk", "adh_like.nwk"], [SPECIES] * 2),
        (["adh.nwk", "adh_like.nwk"], [family(1), family(2)]),
        (["all.nwk"], [family(1) * 3]),
    ],
)
def test_other_families_in_a_folder_are_all_kept(names, trees):
    for name, tree in zip(names, trees, strict=True):
        write(f"out/{name}", tree)
    assert len(reconcile("out", SPECIES).families) == "".join(trees).count(";")


def test_generax_s_whole_output():
    for name in ("adh", "pgi"):
        write(f"out/results/{name}/geneTree.newick", family(name))
        write(f"out/reconciliations/{name}_reconciliated.nhx", family(name))
    write("out/species_trees/starting_species_tree.newick", SPECIES)
    assert len(reconcile("out", SPECIES).families) == 2


@pytest.mark.parametrize("form", [str, lambda text: list(map(ete3.Tree, text.splitlines()))])
def test_the_same_genes_elsewhere_are_named_first(form):
    result = reconcile(form("(A_0,C_0);\n((A_1,B_1),C_1);\n((B_1,C_1),A_1);\n"), "(D,((A,B),C));")
    assert len(result.families) == 3
    assert warnings_of(result) == result.notes[:1]
    assert "in 1 of the 3 trees. For example, 'B_1' is in " in result.notes[0]


@pytest.mark.parametrize(
    "forest",
    [
        "((A,B),C); ((a,C),B);",
        "((A_1,A_1),(B_1,C_1)); (A_2,B_2);",
        "(x[&&NHX:S=A],y[&&NHX:S=B]); (x[&&NHX:S=B],y[&&NHX:S=C]);",
        "(A_1,B*LOST); ((A_2,B*LOST),C_1);",
    ],
)
def test_what_is_not_the_same_gene_in_two_trees(forest):
    assert not warnings_of(reconcile(forest, SPECIES))


GENERAX = "((A_1:0.1[&&NHX:B=0.1],C_1:0.1[&&NHX:B=0.1]):0.2[&&NHX:B=0.2],B_1:0.1[&&NHX:B=0.1]);"


@pytest.mark.parametrize("form", [str, ete3.Tree])
@pytest.mark.parametrize("text", [GENERAX, GENERAX.replace(":0.2[", ":0.7[")])
def test_a_copy_of_the_length_is_no_support(form, text):
    result = reconcile(form(text), SPECIES, min_support=70)
    assert result.cost == 6
    assert "the tag B= repeats the branch length" in result.notes[0]
    assert "B=" not in written(result)


@pytest.mark.parametrize(
    "text",
    [
        "((A_1:0.1,C_1:0.1):0.2[&&NHX:B=0.2],B_1:0.1);",
        "((A_1[&prob=1]:1,C_1[&prob=1]:1)[&prob=0.2]:1,B_1[&prob=1]:1);",
        GENERAX.replace(":0.2[", "20:0.2["),
    ],
)
def test_a_support_that_equals_a_length_by_chance_counts(text):
    assert reconcile(text, SPECIES, min_support=70).cost == 0


def test_generax_s_own_file(data):
    path = data / "formats/nhx/FAM001109_reconciliated.nhx"
    result = reconcile(path, "(A,B);", species_of=lambda _: "A", min_support=70, solver="lca")
    assert result.summary()["input"]["num_collapsed"] == 0


def orthofinder(species, trees, table=None):
    write("Results/Species_Tree/SpeciesTree_rooted_node_labels.txt", species)
    for number, tree in enumerate(trees):
        write(f"Results/Resolved_Gene_Trees/OG{number}_tree.txt", tree)
    if table:
        write("Results/Orthogroups/Orthogroups.tsv", table.replace("|", "\t"))
    return "Results"


@pytest.mark.parametrize("table", [None, "Orthogroup|Aus_bus|Aus_bus_cus|Dus|Eus\nOG0|g1|g1|g1|g1"])
@pytest.mark.parametrize("inside", ["", "/Resolved_Gene_Trees"])
def test_an_orthofinder_species_that_was_left_out_is_pruned(table, inside):
    tree = "(((Aus_bus_g1,Aus_bus_cus_g1),Dus_g1),Eus_g1);"
    folder = orthofinder("(((Aus_bus,Aus_bus_cus),Dus),Eus);", [tree], table) + inside
    assert "(read as 'Aus_bus_cus')" in refusal(folder, "((Aus_bus,Dus),Eus);")
    result = reconcile(folder, "((Aus_bus,Dus),Eus);", prune=True)
    assert (genes(result), events(result)) == ([["Aus_bus_g1", "Dus_g1", "Eus_g1"]], (0, 0))


@pytest.mark.parametrize(
    ("species", "tree", "row", "expected"),
    [
        ("Ecoli,Ecoli_K12", "(Ecoli_K12_1,Ecoli_K12_2);", "K12_1|2", "Ecoli,Ecoli_K12"),
        ("1,2", "(1_g_2,2_g_1);", None, "1,2"),
        ("1,2", "(1_g_2,2_g_1);", "g_2|g_1", "1,2"),
        ("A,B", "((x,y),z);", "x, z|y", "A,B,A"),  # With -X.
        ("A,B", "(B_1,A_1);", "B_1|A_1", "A,B"),
        ("Z.mays,B", "(Z_mays_x_1_,B_y);", "x(1)|y", "Z.mays,B"),
    ],
)
def test_what_orthofinder_wrote_down_decides(species, tree, row, expected):
    table = row and f"Orthogroup|{species.replace(',', '|')}\r\nOG7|u|v\r\nOG0|{row}\r\n"
    result = reconcile(orthofinder(f"({species});", [tree], table))
    assert species_of_genes(result) == expected.split(",")


def test_orthofinder_s_rows_may_have_other_numbers_than_its_trees():
    folder = orthofinder("(A,B);", ["(x,y);"], "Orthogroup|A|B\nOG0|u|v\nOG1|y|x\n")
    assert species_of_genes(reconcile(folder)) == ["B", "A"]


def test_a_species_tree_with_shorter_names_than_orthofinder_s():
    folder = orthofinder("(Mus.pep,Homo.pep);", ["(Mus_pep_1,Homo_pep_1);"])
    result = reconcile(folder, "(Mus,Homo);")
    assert species_of_genes(result) == ["Mus", "Homo"]
    assert "'Mus.pep' as 'Mus'" in result.notes[0]


def test_the_user_s_rule_wins_over_orthofinder_s():
    folder = orthofinder("(A,B);", ["(A_B,B_B);"])
    assert species_of_genes(reconcile(folder, separator="_", position=1)) == ["B", "B"]


@pytest.mark.parametrize("skip_bad", [False, True])
@pytest.mark.parametrize("given", ["ale/f.ale", "ale"])
def test_an_ale_file_is_refused_by_name(skip_bad, given):
    write("ale/f.ale", "#constructor_string\n(A_1,B_1,C_1);\n#observations\n9\n#leaf-id\nA_1\t1\n")
    message = refusal(given, skip_bad=skip_bad)
    assert "ALE's .ale format" in message
    assert "skip" not in message
