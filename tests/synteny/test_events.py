"""Coverage, copies, merging and contradictions, on blocks that are laid out by hand.

Every genome has 1,000 markers, and the species tree is ((((A,B)AB,C)AC,D)AD,E)AE.
"""

import functools
import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from hand_made import BRANCH, SIZE, TREE, Pair, laid_out, read

from segrec_ete.model.calls import BranchCall, Cause, untested
from segrec_ete.synteny.ambiguity import Ambiguity, find_ambiguities, with_ambiguities
from segrec_ete.synteny.calls import call_branches
from segrec_ete.synteny.contradictions import find_contradiction, is_patchy
from segrec_ete.synteny.copies import copies_of_event
from segrec_ete.synteny.haplotypes import look_like_haplotypes
from segrec_ete.synteny.merging import Merge, log_odds_of_two, merge_events
from segrec_ete.synteny.power import expected_coverage
from segrec_ete.synteny.testability import why_root_is_blind

A, B, AB, C, AC = (BRANCH[name] for name in ("A", "B", "AB", "C", "AC"))


def doubled(branch, start=0, end=SIZE, **options):
    """Blocks of 25 markers that pair the two halves of a stretch."""
    half = (end - start) // 2
    return [Pair(branch, x, x + half, 25, **options) for x in range(start, start + half, 25)]


def tripled(branch, **options):
    return [Pair(branch, x, y, 300, **options) for x, y in [(0, 300), (0, 600), (300, 600)]]


def test_coverage_is_the_share_of_markers_on_either_side_of_a_block():
    found = laid_out("A", Pair("A", 0, 500, 100), Pair("A", 50, 700, 100), Pair("AB", 900, 950, 20))
    assert [found.coverage(branch) for branch in (A, AB, AC)] == [0.35, 0.04, 0]


def test_a_younger_copy_of_a_covered_region_is_covered():
    found = laid_out("A", Pair("AB", 0, 500, 100), Pair("A", 0, 200, 100))
    assert (found.coverage(AB), found.coverage(A)) == (0.3, 0.2)


def test_short_and_identical_blocks_cover_nothing():
    pairs = Pair("A", 0, 500, 10), Pair("A", 20, 520, 11), Pair("A", 50, 550, 99, distance=0.01)
    found = laid_out("A", *pairs)
    assert found.coverage(A) == 0.022
    assert look_like_haplotypes(found).tolist() == [False, False, True]


def copies(found, branch):
    return copies_of_event([found], [found], branch)


def test_copies_are_regions_of_which_every_two_share_a_block():
    assert copies(laid_out("A", *tripled("A")), A) == 3
    assert copies(laid_out("A", *tripled("A")[:2]), A) == 2


def test_a_later_doubling_adds_no_copies_to_an_older_event():
    young = [Pair("A", 0, 250, 200), Pair("A", 500, 750, 200)]
    old = [Pair("AB", x, y, 200) for x in (0, 250) for y in (500, 750)]
    found = laid_out("A", *young, *old)
    assert (copies(found, A), copies(found, AB)) == (2, 2)


@pytest.mark.parametrize(("vote", "expected"), [(0, 2), (-1, 3)])
def test_older_blocks_that_the_trees_cannot_exclude_add_no_copies(vote, expected):
    """Four regions come from two doublings, but two old blocks were dated to the young branch."""
    young = [(0, 250), (500, 750), (0, 500), (250, 500)]
    old = [Pair("AB", x, 750, 200) for x in (0, 250)]
    assert copies(laid_out("A", *(Pair("A", *p, 200, vote) for p in young), *old), A) == expected


def test_copies_are_the_median_of_the_three_best_genomes():
    genomes = [
        laid_out(s, *make("AC")) for s, make in zip("ABC", [tripled, doubled, doubled], strict=True)
    ]
    assert copies_of_event(genomes, genomes, AC) == 2


def test_two_events_overlap_as_chance_would_have_it_and_two_halves_of_one_do_not():
    stacked = laid_out("A", *doubled("A"), *doubled("AB"))
    halves = laid_out("A", *doubled("A", 0, 500), *doubled("AB", 500, SIZE))
    # Poisson counts: 80 overlaps are expected of the first pair, and 20 of the second.
    assert log_odds_of_two([stacked], A, AB) == pytest.approx(80 * (math.log(4) - 0.75))
    assert log_odds_of_two([halves], A, AB) == pytest.approx(20 * -0.75)
    assert log_odds_of_two([halves] * 5, A, AB) == log_odds_of_two([halves], A, AB)
    assert merge_events(forest(), [stacked])[1] == []


def test_one_genome_does_not_overrule_the_others():
    halves = laid_out("A", *doubled("AB", 0, 500), *doubled("AC", 500, SIZE))
    stacked = laid_out("B", *doubled("AB"), *doubled("AC"))
    assert merge_events(forest(), [halves])[1] != []
    assert merge_events(forest(), [halves, stacked])[1] == []


def test_the_halves_of_one_event_go_to_the_branch_that_a_sister_confirms():
    halves = laid_out("A", *doubled("A", 0, 700), *doubled("AB", 700, SIZE))
    (merged,), merges = merge_events(forest(), [halves])
    assert (merges, merged.coverage(A)) == ([Merge(AB, A, is_clear=True)], 1)
    (merged, _), merges = merge_events(forest(), [halves, laid_out("B", *doubled("AB"))])
    assert (merges, merged.coverage(AB)) == ([Merge(A, AB, is_clear=True)], 1)


def test_the_halves_of_one_event_stay_below_a_sister_that_lacks_it():
    halves = laid_out("A", *doubled("A", 0, 300), *doubled("AB", 300, SIZE))
    assert merge_events(forest(), [halves])[1] == [Merge(A, AB, is_clear=True)]
    assert merge_events(forest(), [halves, laid_out("B")])[1] == [Merge(AB, A, is_clear=True)]


def test_a_close_comparison_is_no_clear_merge():
    found = laid_out("A", Pair("A", 0, 100, 100), Pair("AB", 500, 600, 60))
    assert merge_events(forest(), [found])[1] == [Merge(AB, A, is_clear=False)]


@pytest.mark.parametrize(
    ("in_b", "is_merged"),
    [
        (doubled("B", vote=0), True),
        (doubled("B"), False),
        (tripled("B", vote=0), False),
        ([], False),
    ],
    ids=["alike", "the trees exclude A", "other copies", "no blocks"],
)
def test_sisters_share_an_event_unless_something_sets_them_apart(in_b, is_merged):
    _, merges = merge_events(forest(), [laid_out("A", *doubled("A", vote=0)), laid_out("B", *in_b)])
    assert merges == [Merge(A, AB, False), Merge(B, AB, False)] * is_merged


def test_an_event_that_most_of_a_clade_lacks_is_not_shared_with_its_sister():
    genomes = [laid_out(s, *doubled(s, vote=0) * (s in "AD")) for s in "ABCD"]
    assert merge_events(forest(), genomes)[1] == []


def test_blocks_are_patchy_if_the_rest_of_the_genome_lacks_copies():
    assert is_patchy(laid_out("A", *doubled("A", 0, 500), copied=range(500)), A)
    assert not is_patchy(laid_out("A", *doubled("A", 0, 500), copied=range(900)), A)
    assert not is_patchy(laid_out("A", *doubled("A", 0, 800), copied=range(800)), A)


@functools.cache
def forest():
    """One gene in each family, so that a laid out genome can stand in for itself."""
    return read([f"A_{n};" for n in range(SIZE)], {"A_0": ("chr1", 1, 2)})[0]


def test_more_pairs_would_show_more_of_an_event():
    shares = [expected_coverage(forest(), laid_out("A"), A, kept) for kept in (0.01, 0.2)]
    assert shares[0] < 0.1 < 0.9 < shares[1]


def test_an_event_is_harder_to_see_among_many_other_dots():
    found = laid_out("A")
    crowded = replace(found, blocks=found.blocks._replace(density=0.05))
    assert (
        expected_coverage(forest(), crowded, A, 0.2)
        < expected_coverage(forest(), found, A, 0.2) / 2
    )


def test_guessed_nodes_are_no_copies_older_than_the_root():
    trees, table, _ = read(["((A_1,E_1),(A_2,E_2));"], {"A_1": ("chr1", 1, 2)})
    assert why_root_is_blind(trees, table.nodes_guessed) is None
    assert why_root_is_blind(trees, ~table.nodes_guessed).cause is Cause.CUT_AT_ROOT


def test_an_event_must_be_inherited_on_both_sides_and_by_most():
    def cause(with_event, without, branch="AC"):
        supporting = [laid_out(s, *doubled(branch)) for s in with_event]
        genomes = supporting + [laid_out(s) for s in without]
        reason = find_contradiction(forest(), BRANCH[branch], supporting, genomes)
        return reason and reason.cause

    assert cause("AC", "B") is None
    assert cause("AB", "") is None
    assert cause("AB", "C") is Cause.GENOMES_DISAGREE
    assert cause("AE", "BC", "AE") is None
    assert cause("AE", "BCD", "AE") is Cause.GENOMES_DISAGREE


def test_a_younger_event_may_hide_an_older_one():
    supporting = [laid_out("A", *doubled("AB"))]
    hidden = laid_out("B", *doubled("B"))
    assert find_contradiction(forest(), AB, supporting, [*supporting, hidden]) is None


def test_trees_that_call_the_blocks_younger_contradict_an_event():
    found = laid_out("A", *doubled("AB"))
    found.lineage.votes.total[:, 0] = -0.6
    assert find_contradiction(forest(), AB, [found], [found]).cause is Cause.TREES_DISAGREE


@pytest.mark.parametrize(
    ("options", "expected"),
    [({}, "segmental"), ({"score": 16}, "none"), ({"probability": 0.9}, "none")],
)
def test_a_segmental_call_needs_a_block_that_is_both_strong_and_well_dated(options, expected):
    found = laid_out("A", Pair("A", 0, 500, 20, **options))
    found.genome.markers_family[:] //= 2  # The families are not all single-copy ones.
    with ThreadPoolExecutor(1) as executor:
        calls = call_branches(forest(), np.zeros(SIZE, bool), [found], executor)
    assert calls[A].call == expected


def after_ambiguities(in_a, in_b, call_of_b):
    calls = [BranchCall("none")] * TREE.num_branches
    calls[A] = BranchCall("genome", coverage=1, copies=2, species=(A,))
    calls[B] = call_of_b
    genomes = [laid_out("A", *in_a), laid_out("B", *in_b)]
    calls = with_ambiguities(calls, list(find_ambiguities(TREE, genomes, calls)), [])
    return calls[A].call, calls[AB].call


def test_the_branch_of_an_event_is_open_if_the_sister_is_untested_and_the_trees_are_divided():
    divided, blind = doubled("A", probability=0.3), untested(Cause.ORDER_LOST.of())
    assert after_ambiguities(doubled("A"), [], blind) == ("genome", "none")
    assert after_ambiguities(divided, [], BranchCall("none")) == ("genome", "none")
    assert after_ambiguities(divided, [], blind) == ("genome", "untested")
    assert after_ambiguities(divided, doubled("B", 0, 100), blind) == ("untested", "untested")


@pytest.mark.parametrize(("vote", "expected"), [(0, [Ambiguity(A, AB)]), (-1, [])])
def test_a_faint_event_may_lie_on_the_parent_unless_the_trees_exclude_that(vote, expected):
    calls = [BranchCall("none")] * TREE.num_branches
    calls[A] = untested(Cause.FAINT_BLOCKS.of(), coverage=0.2)
    genomes = [laid_out("A", *doubled("A", 0, 200, vote=vote))]
    assert list(find_ambiguities(TREE, genomes, calls)) == expected


@pytest.mark.parametrize(("is_clear", "expected"), [(True, "none"), (False, "untested")])
def test_a_branch_that_lost_its_blocks_in_a_close_merge_is_untested(is_clear, expected):
    calls = with_ambiguities([BranchCall("none")] * 3, [], [Merge(A, AB, is_clear)])
    assert calls[A].call == expected
