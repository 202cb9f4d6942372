"""An iTOL dataset has a circle for each episode, whose area is the number of its families."""

import ete3
import pytest

import segrec_ete
from segrec_ete.cli import main


def dataset(result, folder):
    """The lines before DATA, and the fields of those after it."""
    result.write(folder, also=["itol.txt"])
    settings, rows = (folder / "itol.txt").read_text(encoding="utf-8").split("\nDATA\n")
    return settings.splitlines(), [row.split("\t") for row in rows.splitlines()]


def test_two_nested_episodes(tmp_path):
    genes = "(((A_1,A_2),(A_3,A_4)),B_1);" + "((A_5,A_6),B_2);" * 3
    settings, rows = dataset(segrec_ete.reconcile(genes, "(A,B);"), tmp_path)
    assert settings[:2] == ["DATASET_SYMBOL", "SEPARATOR TAB"]
    assert {"DATASET_LABEL", "COLOR"} <= {line.split("\t")[0] for line in settings}
    assert rows == [
        ["A", "2", "2", "#0072b2", "1", "0.666667"],
        ["A", "2", "1", "#0072b2", "1", "0.333333"],
    ]


def test_the_circles_are_the_episodes_of_the_nodes_in_species_nhx(tmp_path):
    main(["simulate", "-o", str(tmp_path), "--families=60", "--wgds=2"], standalone_mode=False)
    result = segrec_ete.reconcile(tmp_path / "genes.nwk", tmp_path / "species.nwk", threads=1)
    result.write(tmp_path)
    _, rows = dataset(result, tmp_path)
    assert len(rows) == result.num_episodes
    families = {branch.branch: branch.families_by_episode for branch in result.branches}
    for node in ete3.Tree((tmp_path / "species.nhx").read_text(), format=1).traverse():
        areas = [float(row[2]) ** 2 for row in rows if row[0] == node.name]
        assert len(areas) == int(node.EPISODES)
        assert areas == pytest.approx(families[node.name], rel=1e-4)


def test_no_episodes(tmp_path):
    assert dataset(segrec_ete.reconcile("(A_1,B_1);", "(A,B);"), tmp_path)[1] == []


@pytest.mark.parametrize("name", ["#1", "a\tb", "a|b"])
def test_a_name_that_cannot_be_an_id_is_left_out_with_a_note(tmp_path, caplog, name):
    species_of = {"w": name, "x": name, "y": "é, b", "z": "é, b"}
    result = segrec_ete.reconcile("((w,x),(y,z));", f"('{name}','é, b');", species_of=species_of)
    assert [row[0] for row in dataset(result, tmp_path)[1]] == ["é, b"]
    assert f"leaves out the marks of {name!r}" in caplog.text


def test_an_ancestor_whose_name_cannot_be_an_id_is_given_by_two_species(tmp_path):
    genes = "(((A|1_a,B_a),C_a),((A|1_b,B_b),C_b));"
    result = segrec_ete.reconcile(genes, "((A|1,B),C);")
    assert [b.branch for b in result.branches if b.episodes] == ["A|1+C"]
    assert [row[0] for row in dataset(result, tmp_path)[1]] == ["B|C"]
