"""Makes families that are too large for a page."""

import random

import segrec_ete

SPECIES = "(((A,B),(C,D)),E);"


def ladder(leaves):
    return "(" * (len(leaves) - 1) + leaves[0] + "".join(f",{leaf})" for leaf in leaves[1:])


def shuffled(leaves, seed=0):
    """A random tree with supports and lengths."""
    rng = random.Random(seed)
    trees = [f"{leaf}:{rng.random():.2f}" for leaf in leaves]
    while len(trees) > 1:
        at = rng.randrange(len(trees) - 1)
        edge = f"{rng.randrange(2, 100)}:{rng.random():.2f}"
        trees[at : at + 2] = [f"({trees[at]},{trees[at + 1]}){edge}"]
    return trees[0]


def copies(count=30):
    """Orthogroups of A+C with five genes each, and one gene of E beside them."""
    clades = [
        f"(((A_{n}:1,A_{n}b:1)71:1,B_{n}:2)72:1,(C_{n}:2,D_{n}:2)73:1)74" for n in range(count)
    ]
    return f"({shuffled(clades)},E_0:5);"


def reconciled(genes, species=SPECIES, **options):
    return segrec_ete.reconcile(genes, species, solver="lca", **options)
