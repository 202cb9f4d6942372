"""What we write opens in other programs, with the calls that docs/outputs.md gives."""

import dendropy
import ete3
import pytest
import treeswift
from Bio import Phylo

from segrec_ete import reconcile

NAMES = ["Homo sapiens", "a=b", "x{1}", "p|q", "né-e", "E. coli (K12)", "a,b;c", "wide\u2003gap"]
TREE_FILES = ["genes.nhx", "losses.nhx", "species.nhx", "genes.nex", "species.nex"]


def lines(path):
    return path.read_text(encoding="utf-8").splitlines()


def by_ete3(path):
    return [ete3.Tree(t, format=1, quoted_node_names=True).get_leaf_names() for t in lines(path)]


def by_ete4(path):
    ete4 = pytest.importorskip("ete4")
    return [list(ete4.Tree(line, parser=1).leaf_names()) for line in lines(path)]


def by_treeswift(path):
    trees = map(treeswift.read_tree_newick, lines(path))
    return [list(tree.labels(internal=False)) for tree in trees]


def by_dendropy(path):
    schema = "nexus" if path.suffix == ".nex" else "newick"
    trees = dendropy.TreeList.get(path=path, schema=schema, preserve_underscores=True)
    return [[leaf.taxon.label for leaf in tree.leaf_node_iter()] for tree in trees]


def by_biopython(path):
    return [[leaf.name for leaf in tree.get_terminals()] for tree in Phylo.parse(path, "newick")]


def write(folder, name):
    genes = {
        f"family {name}": f"(('{name}_1':1,'{name}_2':2)95:1,C_1:3);",
        "other": f"(('{name}_3',B_1)'clade {name}'[&&NHX:B=80],C_2);",
    }
    result = reconcile(genes, f"(('{name}',B),C);")
    result.write(folder, also=TREE_FILES)
    return result


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("read", [by_ete3, by_ete4, by_treeswift, by_dendropy, by_biopython])
def test_awkward_names_come_back(tmp_path, name, read):
    write(tmp_path, name)
    genes = [{f"{name}_1", f"{name}_2", "C_1"}, {f"{name}_3", "B_1", "C_2"}]
    for file in TREE_FILES:
        if file.endswith(".nhx") or read is by_dendropy:
            expected = [{name, "B", "C"}] if file.startswith("species") else genes
            assert list(map(set, read(tmp_path / file))) == expected, file


def test_nexus_comments_are_read_as_annotations(tmp_path):
    write(tmp_path, "Homo sapiens")
    tree = dendropy.TreeList.get(path=tmp_path / "genes.nex", schema="nexus")[0]
    assert (tree.label, tree.is_rooted) == ("family Homo sapiens", True)
    tags = tree.seed_node.child_nodes()[0].annotations.values_as_dict()
    assert tags == {
        **{"S": "Homo sapiens", "D": "Y", "EPISODE": "Homo sapiens#1", "ND": "f1n3"},
        **{"LOSSES": "1", "LOST": "B"},
    }
