"""What we write opens in other programs, with the calls that docs/outputs.md gives."""

import io
import re
from urllib.parse import unquote

import dendropy
import ete3
import pytest
import treeswift
from Bio import Phylo

from segrec_ete import reconcile

NAMES = ["Homo sapiens", "a=b", "x{1}", "p|q", "né-e", "E. coli (K12)", "a,b;c", "wide\u2003gap"]
NAMES += ["a[b]", "a:b", 'a"b', "a\\b", "#x", "2", "5%", "a&b"]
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
        "single": "C_3;",
    }
    result = reconcile(genes, f"(('{name}',B),C);")
    result.write(folder, also=TREE_FILES)
    return result


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("read", [by_ete3, by_ete4, by_treeswift, by_dendropy, by_biopython])
def test_awkward_names_come_back(tmp_path, name, read):
    write(tmp_path, name)
    genes = [{f"{name}_1", f"{name}_2", "C_1"}, {f"{name}_3", "B_1", "C_2"}, {"C_3"}]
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


@pytest.mark.parametrize("name", [*NAMES, "5'-end"])
@pytest.mark.parametrize("suffix", ["nhx", "nex"])
def test_we_read_our_own_files(tmp_path, name, suffix):
    result = write(tmp_path, name.replace("'", "''"))
    again = reconcile(tmp_path / f"genes.{suffix}", tmp_path / f"species.{suffix}")
    assert (again.branches, again.losses) == (result.branches, result.losses)


@pytest.mark.parametrize("read", [by_ete4, by_dendropy, by_biopython])
def test_an_apostrophe_is_written_as_newick_has_it(tmp_path, read):
    """ete3 and TreeSwift do not know that two quotes mean one."""
    write(tmp_path, "5''-end")
    assert read(tmp_path / "species.nhx") == [["5'-end", "B", "C"]]


def nhx_tags(comment):
    return dict(re.findall(r":(\w+)=([^:]*)", comment))


def first_child_in_ete3(line):
    node = ete3.Tree(line, format=1, quoted_node_names=True).children[0]
    return node.dist, vars(node)


def first_child_in_ete4(line):
    node = pytest.importorskip("ete4").Tree(line, parser=1).children[0]
    return node.dist, node.props


def first_child_in_treeswift(line):
    node = treeswift.read_tree_newick(line).root.children[0]
    return node.edge_length, nhx_tags(node.node_params)


def first_child_in_dendropy(line):
    node = dendropy.Tree.get(data=line, schema="newick").seed_node.child_nodes()[0]
    return node.edge_length, node.annotations.values_as_dict()


def first_child_in_biopython(line):
    clade = Phylo.read(io.StringIO(line), "newick").root[0]
    return clade.branch_length, nhx_tags(clade.comment)


FIRST_CHILD_READERS = [
    *(first_child_in_ete3, first_child_in_ete4, first_child_in_treeswift),
    *(first_child_in_dendropy, first_child_in_biopython),
]


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("read", FIRST_CHILD_READERS)
def test_lengths_and_tags_come_back(tmp_path, name, read):
    write(tmp_path, name)
    length, tags = read(lines(tmp_path / "losses.nhx")[0])
    values = [unquote(tags[key]) for key in ("S", "D", "EPISODE", "LOSSES", "LOST")]
    assert (length, values) == (1, [name, "Y", f"{name}#1", "1", "B"])
