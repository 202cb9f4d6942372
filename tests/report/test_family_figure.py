"""The figure of a family fits on a page, counts every gene once, and agrees with the result."""

import os
import random
import re
from collections import Counter

import numpy as np
import pytest
from click.testing import CliRunner
from large_families import SPECIES, copies, ladder, reconciled, shuffled
from matplotlib.colors import rgb_to_hsv, to_hex, to_rgb
from pictures import assert_legible, rows, texts

import segrec_ete
from segrec_ete.cli import reconcile as command_line
from segrec_ete.errors import InputError
from segrec_ete.report.family.outline import Outline
from segrec_ete.report.species_colours import species_colours

GENE = re.compile(r"[A-Za-z0-9]+_\S+")
COUNTS = re.compile(r"([\d,]+) genes, ([\d,]+) species")


def table(picture):
    """The texts of each row of the tree from its gene on, by the name of that gene."""
    found = {}
    for row in rows(picture):
        for index, text in enumerate(row):
            if GENE.fullmatch(text):
                found[text] = row[index + 1 :]
    return found


def genes_shown(picture):
    counts = [m for text in texts(picture) if (m := COUNTS.fullmatch(text))]
    return len(table(picture)) + sum(int(m[1].replace(",", "")) - 1 for m in counts)


def assert_on_one_page(picture):
    width, height = picture.figure.get_size_inches() * 25.4
    assert width <= 210
    assert height <= 297
    assert_legible(picture)


def tips_x(picture):
    """Where the edges of the genes end, from the top."""
    points = picture.figure.axes[0].lines[0].get_xydata()
    ends = points[np.flatnonzero(np.isnan(points[:, 0])) - 1]
    starts = {tuple(point) for point in points[3::4]}
    return [x for x, y in sorted(map(tuple, ends), key=lambda p: p[1]) if (x, y) not in starts]


@pytest.fixture(scope="module")
def large():
    return reconciled({"other": "(A_x,(B_x,C_x));", "large": copies()})


def test_the_scale_bar_measures_the_edges():
    picture = reconciled("((A_1:0.1,B_1:0.4)87:0.2,C_1:0.5);").draw(0)
    a, b, c = tips_x(picture)
    (bar,) = (line.get_xdata()[1] for line in picture.figure.axes[0].lines if line.get_lw() == 0.8)
    assert ["0.1"] in rows(picture)
    assert [b - a, c - a] == pytest.approx([3 * bar, 2 * bar])
    assert texts(picture).count("87") == 2  # At its node, and in the key.


@pytest.mark.parametrize("tree", ["((A_1,B_1),C_1);", "((A_1:1,B_1:1):1,C_1:0);"])
def test_a_tree_without_lengths_is_a_cladogram(tree):
    picture = reconciled(tree).draw(0)
    assert np.ptp(tips_x(picture)) == pytest.approx(0)
    assert not any(text[0].isdigit() for text in texts(picture)[2:])


def test_negative_and_missing_lengths_count_as_zero():
    a, b, c, d = tips_x(reconciled("((A_1:-3,B_1):0,(C_1:0,D_1:0.5):0);").draw(0))
    assert a == b == c < d


@pytest.mark.parametrize(("length", "is_cut"), [("0.9", False), ("50", True), ("1e300", True)])
def test_one_huge_length_is_cut(length, is_cut):
    picture = reconciled(f"((A_1:0.1,B_1:0.3):0.2,(C_1:0.2,D_1:{length}):0.1);").draw(0)
    a, b, _, d = tips_x(picture)
    assert b - a > 30
    assert d > b
    assert ("Very long edge, drawn shorter" in texts(picture)) == is_cut


def test_each_gene_has_the_colour_that_the_key_gives_its_species():
    picture = reconciled("((A_1,A_2),(D_1,E_1));").draw(0)
    axes = picture.figure.axes[0]
    boxes = [
        (corners.mean(axis=0), to_hex(patch.get_facecolor()))
        for patch in axes.patches
        for corners in patch.get_path().vertices.reshape(-1, 5, 2)[:, :4]
    ]
    colours = {
        text.get_text(): min(boxes, key=lambda box: np.hypot(*box[0] - text.get_position()))[1]
        for text in axes.texts
    }
    assert [colours[gene] for gene in ("A_1", "A_2", "D_1", "E_1")] == [colours[s] for s in "AADE"]
    assert len({colours[species] for species in "ADE"}) == 3


@pytest.mark.parametrize("half", [2, 8, 64])
def test_related_species_have_related_colours(half):
    names = [f"s{n}" for n in range(2 * half)]
    random.Random(0).shuffle(names)
    tree = f"({shuffled(names[:half])},{shuffled(names[half:])});"
    colours = species_colours(reconciled(tree, tree).forest.species)
    assert list(colours) == names
    assert len(set(colours.values())) == len(names)
    hues = np.array([rgb_to_hsv(to_rgb(colour))[0] for colour in colours.values()])
    assert np.median(hues[:half]) - np.median(hues[half:]) > 0.25


def test_a_small_family_has_orthogroups_only_on_request():
    result = reconciled("((((A_1,B_1),A_3),(A_2,B_2)),C_1);")
    assert not any("rthogroup" in text for text in texts(result.draw(0)))
    picture = result.draw(0, orthogroups=("A", "B"))
    shown = table(picture)
    for group in result.orthogroups("A+B"):
        assert sum(group.orthogroup in shown[gene] for gene in group.genes) == 1
    (bars,) = (
        p
        for p in picture.figure.axes[0].patches
        if to_hex(p.get_facecolor()) == "#1a1a1a" and len(p.get_path().vertices) > 5
    )
    spans = bars.get_path().vertices.reshape(-1, 5, 2)[:, 1:3, 1]
    assert list(spans[:-1, 1] > spans[1:, 0]) == [True, False, False, True]


def test_a_large_family_collapses_into_the_orthogroups_of_the_result(large):
    picture = large.draw("large")
    shown = table(picture)
    groups = [group for group in large.orthogroups("A+C") if group.family == "large"]
    assert len(groups) == 30
    for group in groups:
        assert shown[group.genes[0]][:2] == [group.orthogroup, "5 genes, 4 species"]
    assert len(shown) == 31
    assert texts(picture).count("74") >= 30
    assert_on_one_page(picture)


def test_the_strip_of_a_row_has_a_cell_for_each_of_its_species(large):
    colours = species_colours(large.forest.species)
    cells = Counter()
    columns = {}
    for patch in large.draw("large").figure.axes[0].patches:
        cells[to_hex(patch.get_facecolor())] += len(patch.get_path().vertices) // 5
        columns.setdefault(to_hex(patch.get_facecolor()), patch.get_path().vertices[0, 0])
    assert (np.diff([columns[colours[species]] for species in "ABCDE"]) > 0).all()
    assert [cells[colours[species]] - 1 for species in "ABCDE"] == [30, 30, 30, 30, 1]


def test_a_triangle_ends_at_its_median_gene():
    outline = Outline.of(reconciled(copies().replace("A_7b:1", "A_7b:3")), 0, None, None, True)
    reaches = [tip.reach / outline.points_per_unit for tip in outline.tips if tip.is_collapsed]
    assert reaches == pytest.approx([3] * 30)


def test_the_default_branch_has_at_most_eighty_orthogroups():
    assert texts(reconciled(copies(80)).draw(0))[1].endswith("80 orthogroups of A+C")
    assert texts(reconciled(copies(81)).draw(0))[1].endswith("1 orthogroup of A+E")


def test_the_default_branch_holds_most_genes():
    few = shuffled([f"A_x{n}" for n in range(40)])
    result = reconciled(f"({few},{shuffled([f'E_{n}' for n in range(100)])});")
    assert texts(result.draw(0))[1].endswith("1 orthogroup of A+E")
    assert len(table(result.draw(0))) == 64  # One row would say nothing.


def test_rows_name_genes_of_the_species_that_named_the_branch(large):
    for branch in (("D", "A"), "D,A"):
        assert {name[0] for name in table(large.draw(1, orthogroups=branch))} == {"D", "E"}


def test_expand_opens_just_the_orthogroups_of_its_genes(large):
    closed = set(table(large.draw(1)))
    picture = large.draw(1, expand=["C_7", "A_9b"])
    opened = {f"{gene}_{n}" for gene in "BCD" for n in (7, 9)} | {"A_7b", "A_9b"}
    assert set(table(picture)) == closed | opened
    bold = {t.get_text() for t in picture.figure.axes[0].texts if t.get_fontweight() == "bold"}
    assert bold == {"large", "C_7", "A_9b"}


def test_expand_opens_a_clade_outside_the_branch(large):
    assert "D_7" not in table(large.draw(1, orthogroups="A,B"))
    assert {"C_7", "D_7"} <= set(table(large.draw(1, orthogroups="A,B", expand="D_7")))


def test_without_collapsing_every_gene_and_episode_is_drawn(large):
    picture = large.draw(1, collapse=False)
    assert len(table(picture)) == 151
    assert sum("#" in text for text in texts(picture)) == 59
    assert_legible(picture)


def names(species, count):
    return [f"{species[n % len(species)]}_{n}" for n in range(count)]


@pytest.mark.parametrize(
    ("shape", "species", "count"),
    [
        (ladder, "ABCDE", 20_000),
        (ladder, "A", 500),
        (shuffled, "ABCDE", 3000),
        (shuffled, "A", 121),
    ],
)
def test_any_family_fits_a_page_and_shows_the_genes_asked_for(shape, species, count):
    genes = names(species, count)
    result = reconciled(shape(genes) + ";")
    for expand in ([], [genes[3], genes[count // 2]]):
        picture = result.draw(0, expand=expand)
        assert_on_one_page(picture)
        assert genes_shown(picture) == count
        assert len(table(picture)) > 60
        assert not any(COUNTS.match(text) for gene in expand for text in table(picture)[gene])


@pytest.mark.parametrize("seed", range(12))
def test_rows_account_for_every_gene_and_orthogroup(seed):
    rng = random.Random(seed)
    genes = [f"{rng.choice('AAABCDE')}_{n}" for n in range(rng.randrange(121, 900))]
    result = reconciled((shuffled(genes, seed) if seed % 3 else ladder(genes)) + ";")
    branch = rng.choice(result.branches).branch
    asked = rng.sample(genes, rng.randrange(15))
    outline = Outline.of(result, 0, branch, asked, collapse=True)
    shown = [tip.row for tip in outline.tips]
    assert len(shown) <= 120
    assert sum(row.num_genes for row in shown) == len(genes)
    assert set(asked) <= {outline.tree.nodes_name[r.gene] for r in shown if r.num_genes == 1}
    ids = outline.orthogroups.roots_id
    sizes = Counter()
    for row in shown:
        sizes[ids.get(row.orthogroup)] += row.num_genes
    held = [ids[root] for row in shown for root in row.holds]
    for group in result.orthogroups(branch):
        assert sizes[group.orthogroup] == (0 if group.orthogroup in held else len(group.genes))
    assert len(held) == len(set(held))


@pytest.mark.parametrize(
    ("family", "options", "message"),
    [
        ("large", {"expand": "A_77x"}, "no gene 'A_77x' to open .* in 'large'. Closest: 'A_7'"),
        ("large", {"expand": "B_x"}, "It is in the family 'other'"),
        ("large", {"expand": 7}, "no gene '7'"),
        ("large", {"orthogroups": ("A", "Z")}, "no branch 'Z'"),
        (None, {"expand": "A_7"}, "for the figure of a family"),
    ],
)
def test_a_wrong_request_is_explained(large, family, options, message):
    with pytest.raises(InputError, match=message):
        large.draw(family, **options)


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "g.nwk").write_text(f"(A_x,(B_x,C_x));\n{copies()}\n")
    (tmp_path / "s.nwk").write_text(SPECIES)
    usual = ["g.nwk", "-s", "s.nwk", "-o", "out", "--solver", "lca"]
    return lambda flags: CliRunner().invoke(command_line.command, [*usual, *flags.split()])


def test_the_flags_reach_every_family(run, tmp_path):
    both = "--draw-family g.1 --draw-family g.2"
    assert run(f"{both} --mark-orthogroups A,B --expand D_7").exit_code == 0
    small, big = ((tmp_path / "out" / f"family-g.{n}.svg").read_text() for n in (1, 2))
    assert "Orthogroup of A+B" in small
    assert (">D_7<" in big, ">D_8<" in big) == (True, False)
    assert run(f"{both} --no-collapse").exit_code == 0
    assert ">D_8<" in (tmp_path / "out" / "family-g.2.svg").read_text()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--draw-family g.2 --expand B_x", "It is in the family 'g.1'"),
        ("--draw-family g.2 --mark-orthogroups A,Z", "--mark-orthogroups: The species tree has no"),
        ("--expand A_1", "need --draw-family"),
        ("--no-collapse", "need --draw-family"),
    ],
)
def test_wrong_flags_are_refused_before_anything_is_written(run, flags, message):
    done = run(flags)
    assert message in f"{done.exception} {done.output}"
    assert not os.path.exists("out/summary.json")


@pytest.mark.parametrize("correct_trees", [False, True])
def test_the_homeobox_families_fit_on_a_page(data, correct_trees):
    files = (data / "homeobox17" / name for name in ("genes.nwk.gz", "species.nwk"))
    result = segrec_ete.reconcile(*files, correct_trees=correct_trees)
    for family in result.family_records:
        for branch in (None, ("Hsap", "Dmel")):
            picture = result.draw(family.family, orthogroups=branch)
            assert_on_one_page(picture)
            assert genes_shown(picture) == family.num_genes
