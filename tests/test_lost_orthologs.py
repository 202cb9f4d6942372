"""Those who ask for orthologs are told how many the joint search took away."""

import json

import pytest

import segrec_ete

OLD = "(((A_7,B_7),(A_8,B_8)),(A_9,B_9));"
YOUNG = "((A_1,A_2),B_1);"


def told(result):
    return [note.text for note in result.notes if note.kind == "orthologs"]


@pytest.mark.parametrize(
    ("tree", "options", "count"),
    [(YOUNG, {}, 2), ("((A_1,A_2),(B_1,B_2));", {"correct_trees": True}, 4)],
)
def test_the_note_counts_the_pairs_that_the_lca_mapping_has(tree, options, count, caplog):
    joint, lca = (
        segrec_ete.reconcile([tree, OLD], "(A,B);", solver=solver, **options)
        for solver in ("frontier", "lca")
    )
    assert told(joint) == []
    assert len(set(lca.orthologs()) - set(joint.orthologs())) == count
    joint.orthogroups()
    (note,) = told(joint)
    assert f"{count} pairs of orthologs" in note
    assert caplog.text.count("--solver lca") == 1
    assert told(lca) == []


def test_asking_for_orthogroups_gives_the_note():
    result = segrec_ete.reconcile([YOUNG, OLD], "(A,B);")
    result.orthogroups()
    assert told(result)


@pytest.mark.parametrize("name", ["orthologs.tsv", "orthogroups", "losses.tsv"])
def test_the_command_says_it_only_with_such_a_file(segrec, tmp_path, name):
    (tmp_path / "s.nwk").write_text("(A,B);")
    (tmp_path / "g.nwk").write_text(f"{YOUNG}\n{OLD}")
    done = segrec("reconcile", "g.nwk", "-s", "s.nwk", "-o", "out", "--also", name, "--json")
    for text in (done.stderr, json.dumps(json.loads(done.stdout)["notes"])):
        assert ("2 pairs of orthologs" in text) == name.startswith("ortho")
