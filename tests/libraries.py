"""One way to read and to look at the trees of each library."""

import ete3
import pytest
import treeswift


class Ete3:
    def read(self, text):
        return ete3.Tree(text, format=1)

    def nodes(self, tree):
        return list(tree.traverse("postorder"))

    def name(self, node):
        return node.name

    def length(self, node):
        return node.dist

    def features(self, node):
        return {name: getattr(node, name) for name in node.features}


class Ete4(Ete3):
    def read(self, text):
        return pytest.importorskip("ete4").PhyloTree(text, parser=1)

    def features(self, node):
        return dict(node.props)


class TreeSwift:
    def read(self, text):
        return treeswift.read_tree_newick(text)

    def nodes(self, tree):
        return list(tree.traverse_postorder())

    def name(self, node):
        return node.label

    def length(self, node):
        return node.edge_length

    def features(self, node):
        return {k: v for k, v in vars(node).items() if k not in ("parent", "children")}


def snapshot(host, tree):
    return [(id(n), list(map(id, n.children)), host.features(n)) for n in host.nodes(tree)]
