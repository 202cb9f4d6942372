"""The paper's definitions on nested tuples, and brute force over them. No code of the package.

A tree is a string or a tuple of trees. A gene is named SPECIES_anything. A species node is the
set of the species under it, so "is an ancestor of" is "is a superset of".
"""

from collections import Counter
from fractions import Fraction
from itertools import combinations, product


def newick(tree):
    def text(node):
        return node if isinstance(node, str) else "(" + ",".join(map(text, node)) + ")"

    return text(tree) + ";"


def leaves(tree):
    return [tree] if isinstance(tree, str) else [leaf for child in tree for leaf in leaves(child)]


def clades(tree):
    below = [] if isinstance(tree, str) else [c for child in tree for c in clades(child)]
    return [*below, frozenset(leaves(tree))]


class Species:
    def __init__(self, tree):
        self.nodes = clades(tree)

    def lca(self, one, other):
        return min((node for node in self.nodes if node >= one | other), key=len)

    def distance(self, ancestor, node):
        return sum(ancestor >= between > node for between in self.nodes)

    def event(self, image, left, right):
        """Whether a node is a duplication, and the losses below it."""
        speciation = image == self.lca(left, right) and not left & right
        losses = self.distance(image, left) + self.distance(image, right)
        return not speciation, losses - 2 * speciation


def mappings(gene, species):
    """For every valid mapping: the root's image and level, the heights, and the losses."""
    if isinstance(gene, str):
        return {(frozenset([gene.split("_")[0]]), 0, frozenset(), 0)}
    found = set()
    for left, right in product(mappings(gene[0], species), mappings(gene[1], species)):
        for image in (node for node in species.nodes if node >= left[0] | right[0]):
            duplication, losses = species.event(image, left[0], right[0])
            below = max(side[1] if side[0] == image else 0 for side in (left, right))
            level = below + 1 if duplication else 0
            episodes = left[2] | right[2] | ({(image, level)} if duplication else set())
            found.add((image, level, episodes, left[3] + right[3] + losses))
    return found


def scenarios(genes, species_tree):
    """The fewest losses for every set of episodes (species node, level) that a mapping has."""
    species, joint = Species(species_tree), {frozenset(): 0}
    for gene in genes:
        previous, joint = joint, {}
        for (episodes, losses), mapping in product(previous.items(), mappings(gene, species)):
            key, total = episodes | mapping[2], losses + mapping[3]
            joint[key] = min(total, joint.get(key, total))
    return joint


def optimum(joint, dup_cost, loss_cost, max_episodes=None, limits=()):
    """The least (cost, episodes, losses), or None if nothing keeps to the limits."""
    dup_cost, loss_cost = Fraction(str(dup_cost)), Fraction(str(loss_cost))
    return min(
        (
            (dup_cost * len(episodes) + loss_cost * losses, len(episodes), losses)
            for episodes, losses in joint.items()
            if max_episodes is None or len(episodes) <= max_episodes
            if all(Counter(node for node, _ in episodes)[clade] <= most for clade, most in limits)
        ),
        default=None,
    )


def lca_events(gene, species):
    """The root's image, the duplications and the losses of the LCA mapping."""
    if isinstance(gene, str):
        return frozenset([gene.split("_")[0]]), 0, 0
    left, right = (lca_events(child, species) for child in gene)
    image = species.lca(left[0], right[0])
    duplication, losses = species.event(image, left[0], right[0])
    return image, left[1] + right[1] + duplication, left[2] + right[2] + losses


def resolutions(tree):
    """Every binary tree that refines a rooted tree."""
    if isinstance(tree, str):
        yield tree
    elif len(tree) == 1:
        yield from resolutions(tree[0])
    else:
        first, *others = tree
        for size in range(len(others)):
            for beside in combinations(range(len(others)), size):
                left = (first, *(others[i] for i in beside))
                right = tuple(child for i, child in enumerate(others) if i not in beside)
                yield from product(resolutions(left), resolutions(right))


def rootings(tree):
    """Every rooting of a binary tree on one of its edges."""

    def below(node, rest):
        yield node, rest
        if not isinstance(node, str):
            yield from below(node[0], (node[1], rest))
            yield from below(node[1], (node[0], rest))

    return [tree] if isinstance(tree, str) else [*below(*tree), *below(*reversed(tree))]


def random_tree(rng, names, most_children=2):
    nodes = list(names)
    while len(nodes) > 1:
        rng.shuffle(nodes)
        size = rng.randint(2, min(most_children, len(nodes)))
        nodes[:size] = [tuple(nodes[:size])]
    return nodes[0]


def random_forest(rng, num_species, num_families, most_genes, most_children=2):
    """Each family is in a few species, so that duplications nest and some species lack genes."""
    names = "ABCDEFGHIJKLMNOPQRSTUVWXYZ"[:num_species]
    genes = []
    for _ in range(num_families):
        present = rng.sample(names, rng.randint(1, num_species))
        labels = [f"{rng.choice(present)}_{n}" for n in range(rng.randint(1, most_genes))]
        genes.append(random_tree(rng, labels, most_children))
    return genes, random_tree(rng, names)


def shuffled(rng, tree):
    if isinstance(tree, str):
        return tree
    return tuple(shuffled(rng, child) for child in rng.sample(tree, len(tree)))
