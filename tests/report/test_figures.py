"""A picture says what the result says, and no label touches another or the picture's edge."""

import random
import subprocess
import sys
import xml.etree.ElementTree as ET
from collections import Counter
from dataclasses import replace

import matplotlib
import pytest
from pictures import assert_legible, rows, texts

import segrec_ete
from segrec_ete.analysis.sweep import Segment
from segrec_ete.errors import InputError
from segrec_ete.report.summary import CAVEAT
from segrec_ete.report.sweep_figure import sweep_figure

SPECIES = "((D,C),(B,A));"
# The first family duplicates above (A,B). The second does in A alone, but from δ = 1 it is
# cheaper to join that episode, for one more loss in B.
GENES = {"first": "((A_1,B_1),(A_2,B_2));", "second": "((A_3,A_4),C_1);"}
AWKWARD = ["<b>", "$x$", "=1+1", "Дрожжи", "酵母", "a\tb\x01"]


def random_tree(leaves, rng):
    trees = list(leaves)
    while len(trees) > 1:
        at = rng.randrange(len(trees) - 1)
        trees[at : at + 2] = [f"({trees[at]},{trees[at + 1]})"]
    return trees[0] + ";"


def random_result(num_species, num_genes, prefix="s"):
    rng = random.Random(num_species)
    names = [f"{prefix}{n}" for n in range(num_species)]
    genes = [random_tree(rng.choices(names, k=num_genes), rng) for _ in range(3)]
    twins = [f"({name},{name});" for name in names[::3]]
    return segrec_ete.reconcile(genes + twins, random_tree(names, rng), solver="lca")


def caterpillar(leaves):
    return "(" * (len(leaves) - 1) + leaves[0] + "".join(f",{leaf})" for leaf in leaves[1:]) + ";"


@pytest.fixture(scope="module")
def result():
    return segrec_ete.reconcile(GENES, SPECIES, dup_cost=3)


def test_species_rows_keep_the_given_order_and_hold_the_evidence(result):
    assert rows(result.draw())[2:9] == [
        ["D", "0", "0", "−1", "second −1"],
        ["C+D", "0", "1"],
        ["C", "0", "1"],
        ["A+C", "0", "1"],
        ["B", "0", "2", "−2", "second −2"],
        ["A+B", "1", "100.0%", "2 of 2", "1", "4", "+3", "first +2, second +1"],
        ["A", "0", "4"],
    ]


def test_families_that_changed_equally_are_all_named_or_all_counted():
    def changed_in_a(*sizes):
        genes = {f"g{n}": f"({caterpillar(['A'] * size)[:-1]},B);" for n, size in enumerate(sizes)}
        return next(
            row for row in rows(segrec_ete.reconcile(genes, "(A,B);").draw()) if row[0] == "A"
        )[-1]

    assert changed_in_a(2, 4, 3) == "g1 +3, g2 +2"
    assert changed_in_a(3, 4, 3) == "g1 +3"
    assert changed_in_a(3, 3, 2, 3) == "3 families, by 2 each"


def test_without_gene_order_no_branch_is_highlighted(result):
    picture = result.draw()
    bold = {t.get_text() for t in picture.figure.axes[0].texts if t.get_fontweight() == "bold"}
    assert bold & {branch.branch for branch in result.branches} == set()
    assert f"{CAVEAT} To call genome duplications, give the" in " ".join(texts(picture))
    assert "Cost 6 at δ = 3 and λ = 1, proven optimal." in " ".join(texts(picture))


def test_species_figure_states_the_gap():
    result = segrec_ete.reconcile(GENES, SPECIES, dup_cost=3, solver="lca")
    gap = result.cost - result.lower_bound
    assert f"not proven optimal (gap {gap})" in " ".join(texts(result.draw()))


def test_a_large_species_tree_has_a_row_for_every_branch():
    result = random_result(40, 6)
    named = {row[0] for row in rows(result.draw())} & {b.branch for b in result.branches}
    assert named == {b.branch for b in result.branches}


def test_family_figure_names_episodes_and_losses(result):
    shown = (text for row in rows(result.draw("second")) for text in row)
    assert [text for text in shown if text not in ("A", "C")] == [
        "second",
        "3 genes, 1 duplication in 1 episode, 3 losses",
        "A_3",
        "lost in B",
        "A+B#1",
        "A_4",
        "lost in B",
        "C_1",
        "lost in D",
        "Duplication placed above its LCA branch, and its episode",
        "Loss, and the branch that lost the copy",
    ]
    assert "Duplication, and its episode" in texts(result.draw("first"))


def test_a_gene_whose_name_hides_its_species_has_it_beside():
    result = segrec_ete.reconcile("(x,y);", SPECIES, species_of={"x": "A", "y": "B"})
    assert [row[:2] for row in rows(result.draw(0))[2:] if row[1:]] == [["x", "A"], ["y", "B"]]


def test_named_losses_add_up_to_those_of_each_branch():
    result = random_result(8, 9)
    shown = Counter(text for family in result.families for text in texts(result.draw(family)))
    assert result.num_losses > 20
    assert [shown[f"lost in {b.branch}"] for b in result.branches] == [
        b.losses for b in result.branches
    ]


def test_many_losses_are_counted_on_their_edges():
    result = random_result(16, 40)
    shown = texts(result.draw(0))
    counts = [int(text[1:]) for text in shown if text.startswith("−") and text[1:].isdigit()]
    assert sum(counts) == result.reconciliation.nodes_losses[:79].sum() > 60
    assert not any(text.startswith("lost in") for text in shown)


def test_sweep_figure_shows_breakpoints_and_branches(result):
    picture = result.sweep(0.1, 100).draw()
    assert rows(picture)[1] == ["1"]
    assert ["A+B", "1"] in rows(picture)
    assert ["A", "1"] in rows(picture)
    assert "B" not in texts(picture)
    assert "Every stretch is proven optimal." in " ".join(texts(picture))


def test_sweep_figure_marks_the_unproven_stretch(result):
    first, second = result.sweep(0.1, 100).segments
    picture = sweep_figure([first, replace(second, optimal=False)], result.forest.species)
    axes = picture.figure.axes[0]
    (dashed,) = (line for line in axes.lines if line.is_dashed())
    places = {text.get_text(): text.get_position()[0] for text in axes.texts[::-1]}
    assert list(dashed.get_xdata()[:2]) == [places["1"], places["100"]]
    assert "not proven optimal" in " ".join(texts(picture))


@pytest.mark.parametrize(
    ("num_species", "num_genes", "prefix"),
    [(2, 1, "s"), (5, 8, "Saccharomyces" * 9), (16, 9, "Species"), (104, 60, "s")],
    ids=["tiny", "long names", "middling", "large"],
)
def test_trees_are_legible(num_species, num_genes, prefix):
    result = random_result(num_species, num_genes, prefix)
    assert_legible(result.draw())
    assert_legible(result.draw(0))


@pytest.mark.parametrize(
    "ratios",
    [[0, 0.5, 3], [3, 3.001], [1e-6, 1, 1e9], [n / 3 for n in range(3, 300)]],
    ids=["from zero", "narrow", "wide", "crowded"],
)
def test_sweeps_are_legible(result, ratios):
    counts = range(len(ratios) - 2, -1, -1)
    segments = [
        Segment(low, high, 2 * count, 0, count % 3 == 0, {"A": count, "A+B": count})
        for low, high, count in zip(ratios, ratios[1:], counts, strict=False)
    ]
    assert_legible(sweep_figure(segments, result.forest.species))


@pytest.mark.parametrize("name", ["guigo53", "yeast16", "simphy104"])
def test_public_data_is_legible(data, name):
    result = segrec_ete.reconcile(next((data / name).glob("genes*")), data / name / "species.nwk")
    assert_legible(result.draw())
    assert_legible(result.draw(0))


def test_the_published_breakpoints_are_labelled(data):
    folder = data / "guigo53"
    result = segrec_ete.reconcile(next(folder.glob("genes*")), folder / "species.nwk")
    picture = result.sweep().draw()
    assert rows(picture)[1] == ["2", "5", "12", "28", "62"]
    assert_legible(picture)


def test_a_species_tree_too_large_to_draw_is_refused_but_its_family_is_drawn():
    tree = caterpillar([f"s{n}" for n in range(501)])
    result = segrec_ete.reconcile({"huge": tree}, tree, solver="lca")
    with pytest.raises(InputError, match="501 species, and at most 500"):
        result.draw()
    picture = result.draw(0)
    assert_legible(picture)
    assert "s0 to s4" in texts(picture)


@pytest.mark.filterwarnings("error")
def test_awkward_names_stay_text_in_svg():
    tree = caterpillar([f"'{name}'" for name in AWKWARD])
    result = segrec_ete.reconcile(tree, tree)
    for picture in (result.draw(), result.draw(0)):
        svg = ET.fromstring(picture._repr_svg_())
        shown = {element.text for element in svg.iterfind(".//{*}text")}
        assert {*AWKWARD[:-1], r"a\tb\x01"} <= shown


@pytest.mark.parametrize(
    ("name", "start"), [("a.svg", b"<?xml"), ("a.PNG", b"\x89PNG"), ("a.pdf", b"%PDF")]
)
def test_files_depend_on_neither_the_date_nor_the_users_settings(
    result, tmp_path, monkeypatch, name, start
):
    path = tmp_path / name
    result.draw().save(path)
    first = path.read_bytes()
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "86400")
    settings = {"text.usetex": True, "font.style": "italic", "savefig.facecolor": "black"}
    with matplotlib.rc_context(settings):
        before = matplotlib.rcParams.copy()
        result.draw().save(str(path))
        assert dict.items(matplotlib.rcParams) == dict.items(before)
    assert first.startswith(start)
    assert path.read_bytes() == first
    assert list(tmp_path.iterdir()) == [path]


def test_an_unknown_suffix_is_refused(result, tmp_path):
    with pytest.raises(InputError, match=r"tree\.jpg: .* \.svg, \.png or \.pdf"):
        result.draw().save(tmp_path / "tree.jpg")
    assert list(tmp_path.iterdir()) == []


def test_a_picture_too_long_for_png_is_saved_only_as_svg(result, tmp_path):
    picture = result.draw(0)
    picture.figure.set_size_inches(5, 12_000)
    with pytest.raises(InputError, match=r"5 by 12,000 inches.* Save it as SVG"):
        picture.save(tmp_path / "tree.png")
    picture.save(tmp_path / "tree.svg")


def test_a_failed_drawing_leaves_the_old_file(result, tmp_path):
    path = tmp_path / "tree.svg"
    path.write_text("old")
    picture = result.draw()
    picture.figure.text(0, 0, r"$\nonsense$")
    with pytest.raises(ValueError, match="nonsense"):
        picture.save(path)
    assert path.read_text() == "old"


def test_matplotlib_loads_late_and_without_a_display(tmp_path):
    script = f"""
import sys, segrec_ete, segrec_ete.report.picture, segrec_ete.report.ete_layout
result = segrec_ete.reconcile({GENES!r}, {SPECIES!r}, solver="lca")
print(sorted(sys.modules.keys() & {{"matplotlib", "jinja2", "ete3"}}))
result.draw().save("tree.png")
print(sorted(sys.modules.keys() & {{"matplotlib", "matplotlib.pyplot", "PyQt5", "tkinter"}}))
"""
    output = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True)
    assert output.splitlines() == ["[]", "['matplotlib']"]
