"""The caller's trees are rearranged in place, and only after everything that can fail."""

import signal
import sys

import pytest
from correcting import SPECIES, corrected, shape, trees_of, untidy_trees
from libraries import snapshot

from segrec_ete import InfeasibleError, InputError

# B_1 belongs beside the two genes of A, so the clade "wrong" must go.
TREE = "((((A_1:2,A_2:2)pair:2,C_1:4)wrong:1,B_1:5)inner:2,D_1:7)top;"
RIGHT = (((("A_1", "A_2"), "B_1"), "C_1"), "D_1")


def nested(library, node):
    return tuple(nested(library, child) for child in node.children) or library.name(node)


def mark(node, value):
    if hasattr(node, "add_prop"):
        node.add_prop("mine", value)
    elif hasattr(node, "add_feature"):
        node.add_feature("mine", value)
    else:
        node.mine = value


@pytest.fixture
def library(host):
    return host


def test_the_nodes_of_unchanged_clades_stay_with_their_features(library):
    tree = library.read(TREE)
    before = {library.name(node): node for node in library.nodes(tree)}
    for name, node in before.items():
        mark(node, name)
    result = tree.reconcile_segmental(SPECIES, correct_trees=True)

    nodes = library.nodes(tree)
    assert nodes[-1] is before["top"]
    assert shape(nested(library, nodes[-1])) == shape(RIGHT) == shape(*trees_of(result))
    (new,) = (node for node in nodes if "mine" not in library.features(node))
    kept = {library.features(node)["mine"]: id(node) for node in nodes if node is not new}
    assert kept == {name: id(node) for name, node in before.items() if name != "wrong"}
    assert set(map(library.name, new.children)) == {"pair", "B_1"}
    assert [node for node in nodes if "segrec_corrected" in library.features(node)] == [new]
    assert library.features(new)["segrec_corrected"] == "species_tree"
    assert library.features(before["pair"])["segrec_overlap"] == 1
    lengths = [library.length(node) for node in (new, *map(before.get, ["pair", "B_1", "C_1"]))]
    assert lengths == [0, 3, 5, 5]


def test_a_second_run_changes_nothing_and_clears_the_marks(library):
    tree = library.read(TREE)
    corrected(tree)
    assert corrected(tree).corrections == []
    assert not any("segrec_corrected" in library.features(node) for node in library.nodes(tree))


def test_without_annotation_the_object_is_left_alone(library):
    tree = library.read(TREE)
    before = snapshot(library, tree)
    assert shape(*trees_of(corrected(tree, annotate=False))) == shape(RIGHT)
    assert snapshot(library, tree) == before


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"max_episodes": 0}, InfeasibleError, "episode"),
        ({"strict": True}, InputError, "strict forbids .* correct_trees"),
    ],
)
def test_a_failure_leaves_the_tree_as_it_was(library, options, error, message):
    tree = library.read(TREE)
    before = snapshot(library, tree)
    with pytest.raises(error, match=message):
        corrected(tree, **options)
    assert snapshot(library, tree) == before


def interrupted(trees, function):
    """Correct the trees, and press Ctrl-C whenever a function of this name is entered."""

    def watch(frame, event, _):
        if event == "call" and frame.f_code.co_name == function:
            signal.raise_signal(signal.SIGINT)

    # Tests that run in the background ignore the signal.
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    sys.setprofile(watch)
    try:
        with pytest.raises(KeyboardInterrupt):
            corrected(trees)
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        sys.setprofile(None)
        signal.signal(signal.SIGINT, earlier)


@pytest.mark.parametrize("function", ["_runs", "match_clades", "run_solver", "annotate_trees"])
def test_ctrl_c_leaves_the_tree_as_it_was(library, function):
    tree = library.read(TREE)
    before = snapshot(library, tree)
    interrupted(tree, function)
    assert snapshot(library, tree) == before


def test_ctrl_c_waits_once_the_first_tree_is_being_changed(library):
    """Half of a rearrangement would leave a tree that has lost genes."""
    trees = [library.read(TREE), library.read(TREE)]
    interrupted(trees, "set_support_tags")
    for tree in trees:
        assert shape(nested(library, library.nodes(tree)[-1])) == shape(RIGHT)


def test_a_command_that_fails_leaves_the_earlier_output(segrec, tmp_path):
    (tmp_path / "species.nwk").write_text(SPECIES)
    (tmp_path / "genes.nwk").write_text(TREE)
    corrected(TREE).write(tmp_path / "out")
    before = {path: path.read_bytes() for path in (tmp_path / "out").iterdir()}
    command = "reconcile", "genes.nwk", "-s", "species.nwk", "-o", "out", "--correct-trees"
    assert "strict forbids" in segrec(*command, "--strict", status=2).stderr
    segrec(*command, "--max-episodes", 0, status=2)
    assert {path: path.read_bytes() for path in (tmp_path / "out").iterdir()} == before


@pytest.mark.parametrize("seed", range(2))
def test_objects_get_the_roots_and_shapes_of_the_result_and_then_stay(library, seed):
    texts, species = untidy_trees(seed)
    trees = list(map(library.read, texts))
    result = corrected(trees, species, reroot=True)
    assert "better root" in " ".join(result.notes)
    found = [shape(nested(library, library.nodes(tree)[-1])) for tree in trees]
    assert found == list(map(shape, trees_of(result)))
    assert corrected(trees, species).corrections == []
