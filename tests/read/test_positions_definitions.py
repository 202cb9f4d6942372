"""The small rules of reading positions, each against a few lines that state it."""

import itertools
import random

import numpy as np
import pytest
from positioned import bed, positioned, span, tabbed, write

from segrec_ete.read.positions.places import Places


@pytest.fixture
def run(tmp_path):
    """Reads a text for some leaves of one species, each in a family of its own."""
    return lambda text, *leaves: positioned(write(tmp_path / "x", text), {"A": leaves})


def random_places(seed):
    dice = random.Random(seed)
    starts = dice.choices(range(12), k=30)
    rows = [
        (dice.randrange(2), s, s + dice.randrange(5), dice.randint(-1, 1), 0, 0) for s in starts
    ]
    return rows, Places(*np.array(rows).T.copy())


def test_places_overlap_if_they_share_a_base():
    rows, places = random_places(1)
    bases = [{(row[0], at) for at in range(row[1], row[2] + 1)} for row in rows]
    ones, others = np.array(list(itertools.product(range(len(rows)), repeat=2))).T
    expected = [bool(bases[one] & bases[other]) for one, other in zip(ones, others, strict=True)]
    assert places.take(ones).overlap(places.take(others)).tolist() == expected


@pytest.mark.parametrize("seed", range(3))
def test_a_merged_place_covers_its_rows_and_has_the_strand_that_they_agree_on(seed):
    rows, places = random_places(seed)
    merged, _ = places.merged(np.arange(len(rows)) // 2)
    for number, pair in enumerate(zip(rows[::2], rows[1::2], strict=True)):
        _, starts, ends, strands, _, _ = zip(*pair, strict=True)
        assert (merged.starts[number], merged.ends[number]) == (min(starts), max(ends))
        assert merged.strands[number] == sum(set(strands))


@pytest.mark.parametrize(
    ("start", "between", "is_one_gene"),
    [(1200, False, True), (1201, False, False), (1200, True, False), (200, False, True)],
)
def test_isoforms_lie_within_a_kilobase_with_no_gene_between(run, start, between, is_one_gene):
    text = tabbed(
        'c . transcript 100 200 . + . gene_id "g"; transcript_id "a";',
        f'c . transcript {start} 3000 . + . gene_id "g"; transcript_id "b";',
        *['c . transcript 500 600 . + . gene_id "h"; transcript_id "c";'] * between,
    )
    apart = {"a": "c:100-200", "b": f"c:{start}-3000"}
    together = dict.fromkeys("ab", "c:100-3000")
    assert run(text, "a", "b").places["A"] == (together if is_one_gene else apart)


def test_exons_directly_under_a_gene_line_may_lie_far_apart(run):
    text = tabbed(
        'c . gene 50 90500 . + . gene_id "x";',
        'c . CDS 100 200 . + . gene_id "x"; transcript_id "a";',
        'c . CDS 90000 90100 . + . gene_id "x"; transcript_id "b";',
    )
    assert run(text, "a", "b").places["A"] == dict.fromkeys("ab", "c:50-90500")


def test_genes_with_one_parent_are_separate_even_if_they_touch(run):
    text = tabbed("c . gene 100 200 . + . ID=a;Parent=op", "c . gene 190 400 . + . ID=b;Parent=op")
    assert run(text, "a", "b").places["A"] == {"a": "c:100-200", "b": "c:190-400"}


def test_an_attribute_that_says_that_it_is_empty_links_nothing(run):
    text = tabbed(
        'c . CDS 100 200 . + . gene_id "NA"; transcript_id "a";',
        'c . CDS 300 400 . + . gene_id "NA"; transcript_id "b";',
    )
    assert run(text, "a", "b", "NA").places["A"] == {"a": "c:100-200", "b": "c:300-400"}


@pytest.mark.parametrize("form", ["{id}.2", "{id}_{n}x", "{id}|note{n}", "v{n}x|{id}"])
def test_one_exact_match_is_kept_although_all_other_leaves_need_a_cut(run, form):
    ids = [f"g{n}" for n in range(1, 30)]
    leaves = [form.format(id=id_, n=n % 3) for n, id_ in enumerate(ids)]
    places = run(bed([*ids, leaves[0]]), *leaves).places["A"]
    assert [places[leaf] for leaf in leaves] == [span(n) for n in [30, *range(2, 30)]]


def test_a_cut_does_not_put_a_leaf_on_a_gene_that_another_has_exactly(run):
    ids = [f"g{n}" for n in range(1, 30)]
    leaves = [f"{id_}_{n % 3}x" for n, id_ in enumerate(ids)]
    places = run(bed(ids), "g1", *leaves).places["A"]
    assert places == {leaf: span(n) for n, leaf in enumerate(["g1", *leaves[1:]], 1)}


def test_sequences_are_sorted_by_the_values_of_their_numbers(run):
    text = bed("a", "chr10") + bed("b", "chr2") + bed("c", "chr1")
    assert list(run(text, *"abc").order.sequences_name) == ["chr1", "chr2", "chr10"]


def test_an_accession_is_taken_before_a_chromosome_that_stands_for_several(run):
    text = "id,chromosome,accession,start,end\n" + "".join(
        f"g{n},1,NW_{n // 3},{100 * n + 1},{100 * n + 50}\n" for n in range(60)
    )
    result = run(
        text + "".join(f"x{n},1,NC_1,{n}0001,{n}0009\n" for n in range(1, 400)), "g0", "g9"
    )
    assert result.places["A"] == {"g0": "NW_0:1-50", "g9": "NW_3:901-950"}


def test_a_row_with_no_chromosome_lies_on_its_scaffold(run):
    text = "id,chromosome,scaffold,start,end\n" + "".join(
        f"g{n},{'Un' if n > 57 else 1},s{n // 58},{100 * n + 1},{100 * n + 50}\n" for n in range(60)
    )
    assert run(text, "g0", "g59").places["A"] == {"g0": "1:1-50", "g59": "s1:5901-5950"}
