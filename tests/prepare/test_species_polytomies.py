"""`resolve_species_tree` finds the tree that the genes came from, and marks what it made."""

import json
import random
import re
from pathlib import Path

import ete3
import pytest
import treeswift
from files import in_an_empty_folder, refusal, write  # noqa: F401

from segrec_ete import reconcile


def resolved(genes, species, **options):
    return reconcile(genes, species, resolve_species_tree=True, solver="lca", **options)


def clades(result):
    """The species below each ancestor, by its name."""
    below = {}
    for branch in result.branches:  # Children come first.
        own = below.get(branch.branch, {branch.branch})
        below.setdefault(branch.parent, set()).update(own)
    return {name: frozenset(species) for name, species in below.items() if name}


def families(shapes):
    """Each shape as many times as its number says, with a number after each letter."""
    trees = [shape for shape, count in shapes.items() for _ in range(count)]
    return [re.sub("([A-Z])", rf"\1_{number}", tree) + ";" for number, tree in enumerate(trees)]


@pytest.mark.parametrize("species", ["((A,B,C),D);", "(D,(C,B,A));"])
@pytest.mark.parametrize(
    ("shapes", "name"),
    [
        ({"(((A,B),C),D)": 2, "(((A,C),B),D)": 3}, "A+C"),
        ({"(((B,C),A),D)": 2, "((A,B),D)": 9}, "B+C"),  # Without C, a family cannot tell.
        ({"(B,C,(A,D))": 2, "(A,B,(C,D))": 1}, "B+C"),
        ({"(B,B,(C,(A,D)))": 2, "(((A,B),C),D)": 1}, "B+C"),  # It is written from within the pair.
        ({"((((A,B),(A,B)),((A,B),(A,B))),C)": 1, "((B,C),A)": 2}, "B+C"),  # One vote a family.
        ({"((A,B,C),D)": 3}, "A+B"),
    ],
)
def test_the_pair_that_most_families_show_is_joined(shapes, name, species):
    result = resolved(families(shapes), species)
    assert result.input_report.guessed_branches == (f"guessed_{name}",)
    assert clades(result)[f"guessed_{name}"] == set(name.split("+"))


@pytest.mark.parametrize("seed", range(6))
def test_a_collapsed_tree_is_restored_from_families_that_lack_some_species(seed):
    dice = random.Random(seed)
    parts = [f"S{number}" for number in range(14)]
    while len(parts) > 1:
        dice.shuffle(parts)
        parts.append(f"({parts.pop()},{parts.pop()})")
    true = ete3.Tree(f"({parts[0]},Out);")
    genes = []
    for number in range(120):
        tree = true.copy()
        tree.prune(dice.sample(true.get_leaf_names(), dice.randrange(5, 14)))
        if seed % 2:
            tree.set_outgroup(dice.choice(tree.get_leaves()))
            tree.unroot()
        genes.append(re.sub(r"(\w+)", rf"\1_{number}", tree.write(format=9)))
    given = true.copy()
    gone = [n for n in given.children[0].iter_descendants() if n.children and dice.random() < 0.7]
    removed = {frozenset(node.get_leaf_names()) for node in gone}
    for node in gone:
        node.delete(prevent_nondicotomic=False)

    result = resolved(genes, given.write(format=9))
    found = clades(result)
    assert set(found.values()) == {
        frozenset(n.get_leaf_names()) for n in true.traverse() if n.children
    }
    assert {found[name] for name in found if name.startswith("guessed_")} == removed


def test_every_output_shows_the_mark(segrec):
    for number, tree in enumerate(families({"((((A,C),(A,C)),B),D)": 3})):
        write(f"Results/Resolved_Gene_Trees/OG{number}_tree.txt", tree)
    write("Results/Species_Tree/SpeciesTree_rooted_node_labels.txt", "((A:1,B:1,C:1)N1:1,D:1)N0;")
    assert "--resolve-species-tree" in segrec("reconcile", "Results", status=2).stderr
    also = ["itol.txt", "recphylo.xml", "species.nex", "species.svg", "report.html"]
    options = "--resolve-species-tree", "-o", "out", *(f"--also={name}" for name in also)
    done = segrec("reconcile", "Results", *options)
    assert "guessed_A+C" in done.stdout
    assert "Warning: The species tree was resolved with 1 branch" in done.stderr
    assert [p.name for p in Path("out").iterdir() if "guessed_A+C" not in p.read_text()] == []
    summary = json.loads(Path("out/summary.json").read_text())
    assert summary["input"]["guessed_branches"] == ["guessed_A+C"]
    assert {"N0", "N1", "guessed_A+C"} <= {branch.branch for branch in reconcile("out").branches}


@pytest.mark.parametrize("library", ["ete3", "treeswift"])
def test_a_species_object_keeps_its_shape_and_gets_its_features(library):
    read = ete3.Tree if library == "ete3" else treeswift.read_tree_newick
    species = read("((A,B,C),D);")
    genes = read("(((A_1,C_1),(A_2,C_2)),B_1);")
    genes.reconcile_segmental(species, resolve_species_tree=True)
    root, gene_root = (getattr(tree, "root", tree) for tree in (species, genes))
    assert gene_root.children[0].segrec_species == "guessed_A+C"
    assert (root.children[0].segrec_name, len(root.children[0].children)) == ("A+B", 3)


def test_with_an_outgroup_and_without_the_species_that_have_no_genes():
    genes = families({"(((A,C),B),D)": 2})
    result = resolved(genes, "((A,B,C,X),D,E);", outgroup="E", drop_empty_species=True)
    assert result.input_report.guessed_branches == ("guessed_A+C",)
    assert (result.cost, len(result.branches)) == (0, 7)
    assert (
        resolved(genes, "(((A,C,X),B),D);", drop_empty_species=True).input_report.guessed_branches
        == ()
    )


def test_a_root_that_is_resolved_may_only_lack_an_outgroup():
    notes = resolved(families({"((A,C),B)": 2}), "(A,B,C);").notes
    assert any(note.startswith("Warning: The root") and "--outgroup" in note for note in notes)


def test_a_binary_tree_stays_as_it_is():
    genes = families({"((A,C),B)": 2})
    result = resolved(genes, "((A,B),C);")
    assert (result.branches, result.notes) == (
        reconcile(genes, "((A,B),C);", solver="lca").branches,
        [],
    )


def test_orthofinder_s_numbered_trees_lead_to_its_results():
    write("Results/WorkingDirectory/Trees_ids/OG0000000_tree_id.txt", "((0_12,1_3),2_5);")
    for path in "Results/WorkingDirectory/Trees_ids", "Results/WorkingDirectory":
        for species in None, "((A,B),C);":
            assert refusal(path, species).endswith("Resolved_Gene_Trees. It is usually Results.")
    assert reconcile("Results/WorkingDirectory/Trees_ids", "((0,1),2);").cost == 0
