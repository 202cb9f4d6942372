"""The neighbours of a gene outvote its tree, except within a tandem array."""

import pytest
from correcting import corrected, event_between, laid_out, shape, trees_of
from genomes import with_errors

NEIGHBOURS = [f"(((A_{n},B_{n}),C_{n}),D_{n});" for n in range(60)]


def among_neighbours(tree, *, elsewhere=(), **middle):
    """Correct one tree, given the genes of it that lie in the middle of each species' genome."""
    chromosomes = []
    for species in "ABCD":
        genes = [f"{species}_{n}" for n in range(60)]
        chromosomes.append(genes[:30] + middle.get(species, "").split() + genes[30:])
    return corrected([tree, *NEIGHBOURS], gene_order=laid_out(*chromosomes, elsewhere))


def test_gene_order_overrules_a_well_supported_edge_and_says_so():
    result = among_neighbours("(((A_x,C_x)100,B_x)100,D_x);", A="A_x", B="B_x", C="C_x", D="D_x")
    assert shape(trees_of(result)[0]) == shape(((("A_x", "B_x"), "C_x"), "D_x"))
    assert [(row.evidence, row.support) for row in result.corrections] == [("gene_order", 100)]


def test_a_change_that_needs_no_gene_order_is_credited_to_the_species_tree():
    result = among_neighbours("(((A_x,C_x)12,B_x)100,D_x);", A="A_x", B="B_x", C="C_x", D="D_x")
    assert [(row.evidence, row.support) for row in result.corrections] == [("species_tree", 12)]


@pytest.mark.parametrize(("support", "changes"), [(12, 1), (100, 0)])
def test_genes_in_no_block_are_corrected_from_the_trees_alone(support, changes):
    result = among_neighbours(f"((A_x,C_x){support},B_x);", A="A_x", elsewhere=["B_x"])
    assert [row.evidence for row in result.corrections] == ["species_tree"] * changes


def test_the_copy_in_the_block_is_the_ortholog():
    tree = "((A_x,B_y)100,(A_y,B_x)100);"
    result = among_neighbours(tree, A="A_x", B="B_x", elsewhere=["A_y", "B_y"])
    assert event_between(result, "A_x", "B_x") == ("speciation", "A+B")


@pytest.mark.parametrize(
    ("in_c", "in_d", "event"),
    [
        ("C_x C_y", "D_x D_y", "duplication"),
        ("C_x C_y", "D_x", "duplication"),
        ("C_x", "D_x", "speciation"),
    ],
)
def test_genes_that_parted_in_an_old_tandem_array_are_left_to_the_tree(in_c, in_d, event):
    """A and B kept different copies. They are tandem copies if half of the other genomes say so."""
    tree = "(((A_x,C_x)100,D_x)100,((B_y,C_y)100,D_y)100);"
    elsewhere = [gene for gene in ("C_y", "D_y") if gene not in in_c + in_d]
    result = among_neighbours(tree, A="A_x", B="B_y", C=in_c, D=in_d, elsewhere=elsewhere)
    assert event_between(result, "A_x", "B_y")[0] == event


def test_ohnologs_meet_on_the_branch_of_their_genome_duplication():
    shares = []
    for result in (with_errors().result, with_errors().corrected):
        anchors = result.synteny.anchors
        event = result.forest.species.branch_named["AC"]
        nodes = anchors.node[result.synteny.blocks.branch[anchors.block] == event]
        assert result.reconciliation.nodes_level[nodes].all()
        shares.append((result.mapping[nodes] == event).mean())
    assert shares[0] < 0.85
    assert shares[1] > 0.95
