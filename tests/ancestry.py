"""The definition of an ancestor's genes, on ete3 trees. It shares no code with the package.

Each gene node has the tags S, its branch, and D, which is Y for a duplication. Two living genes
descend from the same gene of an ancestor if they meet below its branch, or at its speciation.
"""

import random

import ete3
from definition import newick, random_forest
from prepared import written

from segrec_ete import reconcile


def read_trees(text):
    return [ete3.Tree(line, format=1) for line in text.splitlines()]


def ancestral_genes(trees, species):
    """Return (branch, family, living descendants) for each gene of every branch."""
    below = {node.name: {n.name for n in node.traverse()} for node in species.traverse()}
    found = set()
    for tree in trees:
        for branch in below[tree.S]:

            def is_one_gene(node, branch=branch):
                is_duplication = getattr(node, "D", "N") == "Y"
                return node.S in below[branch] and not (branch == node.S and is_duplication)

            tops = tree.get_leaves(is_leaf_fn=is_one_gene)
            found |= {(branch, tree.FAMILY, frozenset(top.get_leaf_names())) for top in tops}
    return found


def species_of(result):
    nodes = {branch.branch: ete3.Tree(name=branch.branch) for branch in result.branches}
    for branch in result.branches[:-1]:
        nodes[branch.parent].add_child(nodes[branch.branch])
    return nodes[result.branches[-1].branch]


def by_definition(result):
    return ancestral_genes(read_trees(written(result)), species_of(result))


def as_reported(result):
    groups = (group for b in result.branches for group in result.orthogroups(b.branch))
    return [(group.branch, group.family, frozenset(group.genes)) for group in groups]


def random_result(seed):
    """A few small families. A high cost lifts duplications, also those at the roots."""
    rng = random.Random(seed)
    genes, species = random_forest(rng, rng.randint(2, 7), 6, 9)
    return reconcile(list(map(newick, genes)), newick(species), dup_cost=rng.choice([1, 3, 30]))
