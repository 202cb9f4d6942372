"""Ancestors and genomes of an unlikely size get a warning, and ordinary ones get none."""

import copy
import pickle

import pytest
from genomes import usual

from segrec_ete import reconcile

SPECIES = "(((A,B)AB,C)AC,D)AD;"
SOUND = "(((A_#,B_#),C_#),D_#);"
WRONG = "(((A_#,D_#),C_#),B_#);"  # The root needs three genes to explain this.


def warnings(counts, species=SPECIES, **options):
    shapes = [shape for shape, count in counts.items() for _ in range(count)]
    trees = [shape.replace("#", str(number)) for number, shape in enumerate(shapes)]
    notes = reconcile(trees, species, **options).notes
    return {note.kind: note for note in notes if note.severity == "warning"}


def test_an_ancestor_far_larger_than_any_genome():
    assert warnings({SOUND: 15, WRONG: 5}) == {}
    (note,) = warnings({SOUND: 14, WRONG: 6}).values()
    assert note.kind == "large_ancestor"
    assert "has 32, and the largest living genome, A, has 20" in note
    assert "pass --correct-trees" in note
    assert warnings({SOUND: 14, WRONG: 6}, correct_trees=True) == {}


def test_a_large_ancestor_after_correction_gets_other_advice():
    note = warnings({WRONG.replace(")", ")100"): 12}, correct_trees=True)["large_ancestor"]
    assert "--correct-trees" not in note
    assert "--gene-order" in note


def test_a_genome_with_far_fewer_genes_than_the_others():
    without_b = "((A_#,C_#),D_#);"
    assert warnings({SOUND: 10, without_b: 10}) == {}
    (note,) = warnings({SOUND: 9, without_b: 11}).values()
    assert note.kind == "small_genome"
    assert "the usual 20: B (9)." in note


def test_what_is_no_reason_for_a_warning():
    tripled = "((((A_#a,A_#b),A_#c),((B_#a,B_#b),B_#c)),((C_#a,C_#b),C_#c))"
    assert warnings({f"({tripled},D_#);": 20}) == {}  # A diploid among polyploids.
    assert warnings({"((A_#,C_#),D_#);": 20}) == {}  # An empty species has its own note.
    assert warnings({WRONG: 9}) == {}  # A few families are no genome.
    few_each = {"(A_#,B_#);": 5, "(B_#,C_#);": 4, "(C_#,D_#);": 1}
    assert warnings(few_each) == {}  # Nor are many, if each species has only a few of them.
    assert [note for note in usual().result.notes if note.severity == "warning"] == []


def test_the_public_cases(data):
    def notes(name, **options):
        result = reconcile(data / name / "genes.nwk.gz", data / name / "species.nwk", **options)
        return {note.kind: note for note in result.notes}

    assert "36,563" in notes("anopheles21")["large_ancestor"]
    assert not {"large_ancestor", "small_genome"} & set(notes("anopheles21", correct_trees=True))
    assert "Brabel (17)" in notes("chordates12")["small_genome"]


@pytest.mark.parametrize("copied", [copy.deepcopy, lambda note: pickle.loads(pickle.dumps(note))])
def test_a_note_is_a_value_and_still_a_string(copied):
    note = copied(warnings({WRONG: 20})["large_ancestor"])
    assert (note.kind, note.severity) == ("large_ancestor", "warning")
    assert note == str(note) == f"Warning: {note.text}"
    (info,) = map(copied, reconcile("(A_1,B_1);", "((A,B),C);").notes)
    assert (info.kind, info.severity, info.text) == ("empty_species", "info", info)
