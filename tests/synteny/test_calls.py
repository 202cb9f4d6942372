"""A true event is called on its branch, none is invented, and too little data is "untested"."""

import json
import random
import re

import ete3
import pandas as pd
import pytest
import treeswift
from genomes import Genomes, called, calls, read_table, shuffled, usual

import segrec_ete
from segrec_ete.simulation.run import simulate
from segrec_ete.simulation.settings import GenomeSettings, Settings


def reasons(result):
    return {branch.branch: branch.reason for branch in result.branches if branch.reason}


@pytest.mark.parametrize(
    ("events", "options", "expected"),
    [
        (["A"], {}, {"A": 2}),
        (["AE"], {}, {"AE": 2}),
        (["AC=3"], {}, {"AC": 3}),
        (["AC", "AC"], {}, {"AC": 4}),
        (["AB", "AC"], {}, {"AB": 2, "AC": 2}),
        (["AB", "C"], {}, {"AB": 2, "C": 2}),
        (["AC@0.99"], {"copy_loss_rate": 1.5, "wrong_edges": 0.3}, {"AC": 2}),
        (["AC"], {"contig_size": 40, "isoforms": 0.3}, {"AC": 2}),
        ([], {}, {}),
        ([], {"isoforms": 0.9, "tandem_rate": 1}, {}),
    ],
    ids=str,
)
def test_the_simulated_events_are_called_and_no_others(events, options, expected):
    assert called(Genomes(*events, **options).result) == expected


def test_the_call_names_its_evidence():
    result = usual().result
    (event,) = result.genome_duplications
    (branch,) = (branch for branch in result.branches if branch.branch == "AC")
    assert sorted(event.species) == ["A", "B", "C"]
    assert 0.9 < event.coverage == branch.coverage <= 1
    assert branch.blocks == sum(block.branch == "AC" for block in result.blocks)
    assert branch.anchors == sum(anchor.branch == "AC" for anchor in result.anchors)
    assert str(result).startswith("1 genome duplication was found. 8 of 9 branches could be tested")
    assert event.parents is None
    assert "could still hide if fewer than 20% of the genes" in " ".join(result.notes)


def test_the_root_is_tested_only_if_families_reach_above_it():
    genomes = usual()
    assert "older than the root" in reasons(genomes.result)["AE"]
    bare = [re.sub(r"\[.*|;", "", tree) for tree in genomes.trees]
    joined = [f"({one},{other});" for one, other in zip(bare[:20], bare[20:40], strict=True)]
    assert calls(genomes.reconcile(trees=joined + genomes.trees[40:]))["AE"] == "none"


def test_the_summary_groups_untested_branches_by_their_cause():
    lines = str(Genomes("AC", families=300).result).splitlines()
    assert lines[1].startswith("Untested, because there are too few families: A, B, AB, C, AC, ")


def test_an_event_is_not_denied_where_the_order_of_the_genes_is_lost():
    result = Genomes("AC", inversion_rate=3, translocation_rate=1).result
    assert calls(result)["AC"] == "untested"


def test_an_event_that_kept_few_pairs_is_not_denied():
    result = Genomes("AC", copy_loss_rate=3.3, tandem_rate=0, families=1500).result
    assert "lost most pairs" in reasons(result)["AC"]


def test_shuffled_genomes_have_no_blocks():
    genomes = usual()
    positions = shuffled(genomes.positions, random.Random(1), lambda gene: gene[0])
    result = genomes.reconcile(positions=positions)
    assert len(result.blocks) <= 1
    assert set(calls(result).values()) == {"untested"}


def test_many_segmental_duplications_are_no_genome_duplication():
    result = Genomes(segmental_rate=0.012).result
    assert max(branch.coverage for branch in result.branches) > 0.4
    assert called(result) == {}
    assert any("The call is therefore segmental" in note for note in result.notes)


@pytest.mark.parametrize(
    ("options", "reason"),
    [({"families": 300}, "too few families"), ({"contig_size": 3}, "sequences are too short")],
)
def test_too_little_data_is_untested(options, reason):
    result = Genomes("AC", **options).result
    assert set(calls(result).values()) == {"untested"}
    assert all(reason in text for text in reasons(result).values())
    assert result.summary()["untested_branches"] == list(calls(result))


def test_a_species_with_few_or_no_positions_is_untested():
    genomes = usual()
    positions = {
        gene: place
        for number, (gene, place) in enumerate(genomes.positions.items())
        if gene[0] != "E" and (gene[0] != "D" or number % 4 == 0)
    }
    result = genomes.reconcile(positions=positions)
    assert called(result) == {"AC": 2}
    assert re.match(r"too few genes have a position \(2\d% in D\)", reasons(result)["D"])
    assert reasons(result)["E"] == "no species below it has gene positions"


def with_second_haplotype(genomes, share):
    """Copy the first part of the genome of E, with no distance between the copies."""
    own = sorted((place, gene) for gene, place in genomes.positions.items() if gene[0] == "E")
    copied = {gene: place for place, gene in own[: int(share * len(own))]}
    trees = [
        re.sub(r"E_g\d+", lambda m: f"({m[0]}:0,{m[0]}h:0)" if m[0] in copied else m[0], tree)
        for tree in genomes.trees
    ]
    extra = {f"{gene}h": (f"alt_{sequence}", *rest) for gene, (sequence, *rest) in copied.items()}
    return trees, genomes.positions | extra


def test_a_second_haplotype_is_a_warning_and_not_a_call():
    trees, positions = with_second_haplotype(usual(), 1)
    result = usual().reconcile(trees=trees, positions=positions)
    assert called(result) == {"AC": 2}
    assert "unmerged haplotypes" in reasons(result)["E"]
    assert re.match(r"Warning: .* unmerged haplotypes.* E \(\d+%\)", result.notes[0])
    assert {block.species for block in result.blocks if block.haplotype} == {"E"}


def test_a_partly_redundant_assembly_is_no_call_even_without_lengths():
    trees, positions = with_second_haplotype(usual(), 0.45)
    trees = [re.sub(r":[\d.e-]+", "", tree) for tree in trees]
    result = usual().reconcile(trees=trees, positions=positions)
    assert (called(result), calls(result)["E"]) == ({"AC": 2}, "segmental")
    assert "unmerged haplotypes" in result.notes[0]


def test_a_branch_in_doubt_is_named():
    """Without C, nothing tells the branch AB from AC."""
    genomes, trees = usual(), []
    for tree in map(ete3.Tree, genomes.trees):
        if len(kept := [leaf for leaf in tree if leaf.name[0] != "C"]) > 1:
            tree.prune(kept)
            trees.append(tree.write(format=9))
    result = genomes.reconcile(trees=trees)
    (event,) = result.genome_duplications
    (other,) = {"AB", "AC"} - {event.branch}
    assert calls(result)[other] == "untested"
    assert any(f"may have happened on {other} instead" in note for note in result.notes)


def test_single_copy_families_cannot_show_that_there_was_no_event():
    genomes, trees = usual(), []
    for tree in map(ete3.Tree, genomes.trees):
        if len(kept := list({leaf.name[0]: leaf for leaf in tree}.values())) > 1:
            tree.prune(kept)
            trees.append(tree)
    result = genomes.reconcile(trees=trees)
    assert set(calls(result).values()) == {"untested"}
    assert "single-copy" in reasons(result)["AC"]


def test_an_annotation_of_another_genome_is_no_evidence():
    genomes = usual()
    positions = {gene: place for gene, place in genomes.positions.items() if gene[0] in "AB"}
    result = genomes.reconcile(positions=shuffled(positions, random.Random(1), lambda g: g[0]))
    assert set(calls(result).values()) == {"untested"}
    assert any("share almost no gene order with any other: A, B" in n for n in result.notes)


def test_a_wrongly_rooted_species_tree_gives_a_warning_and_no_event_on_the_root():
    genomes = usual()
    result = segrec_ete.reconcile(genomes.trees, "(C,((A,B),(D,E)));", gene_order=genomes.positions)
    assert calls(result)["A+C"] == "untested"
    assert not {"D", "E", "D+E", "A+D"} & set(called(result))
    assert re.match(r"Warning: .* disagree .* check the tree and its root", result.notes[0])


def test_an_annotation_among_the_trees_is_recognised(segrec):
    files = sorted((usual().folder / "annotations").iterdir())
    for stray in (files[1], usual().folder / "positions.tsv"):
        done = segrec("reconcile", usual().folder, "--gene-order", files[0], stray, status=2)
        assert "Put --gene-order before each such file" in done.stderr


def test_files_of_an_earlier_run_are_named(tmp_path, caplog):
    usual().result.write(tmp_path)
    segrec_ete.reconcile("(A_1,B_1);", "(A,B);").write(tmp_path)
    assert "from an earlier run: anchors.tsv, blocks.tsv, episodes.tsv." in caplog.text


def test_more_than_64_species(tmp_path):
    settings = Settings(species=70, families=700, wgds=2, gene_order=GenomeSettings(chromosomes=3))
    truth = simulate(settings, tmp_path).wgd_branches
    result = segrec_ete.reconcile(tmp_path, gene_order=tmp_path / "positions.tsv")
    assert set(called(result)) == set(truth)


@pytest.mark.parametrize("read", [ete3.Tree, treeswift.read_tree_newick])
def test_the_method_writes_calls_on_the_nodes_and_a_later_run_removes_them(read):
    genomes = usual()
    species, (tree, *others) = read("((((A,B),C),D),E);"), map(read, genomes.trees)

    def features(host, name):
        nodes = host.traverse() if read is ete3.Tree else host.traverse_preorder()
        return [getattr(node, name) for node in nodes if hasattr(node, name)]

    result = tree.reconcile_segmental(species, others=others, gene_order=genomes.positions)
    assert (called(result), features(species, "segrec_copies")) == ({"A+C": 2}, [2])
    assert len(features(species, "segrec_call")) == 9
    assert any("block" in features(other, "segrec_mode") for other in others)
    tree.reconcile_segmental(species, others=others)
    assert features(species, "segrec_call") == []
    assert not any(features(other, "segrec_mode") for other in others)


def test_bad_positions_leave_the_trees_and_the_files_as_they_were(segrec, tmp_path):
    (tmp_path / "bad.tsv").write_text("gene\tsequence\tstart\tend\nA_1\tchr1\tten\t20\n")
    tree = ete3.Tree("(A_1,B_1);")
    with pytest.raises(segrec_ete.InputError, match=r"bad\.tsv, line 2"):
        tree.reconcile_segmental("(A,B);", gene_order=tmp_path / "bad.tsv")
    assert tree.features == {"dist", "name", "support"}

    run = "reconcile", usual().folder, "-o", "out"
    segrec(*run)
    before = {path: path.read_bytes() for path in (tmp_path / "out").iterdir()}
    assert "line 2" in segrec(*run, "--gene-order", "bad.tsv", status=2).stderr
    assert "needs the positions" in segrec(*run, "--also", "blocks.anchors", status=2).stderr
    assert {path: path.read_bytes() for path in (tmp_path / "out").iterdir()} == before


def test_the_command_leads_with_the_calls_and_its_files_hold_the_records(segrec, tmp_path):
    genomes, out = usual(), tmp_path / "out"
    drawn = "--draw-dot-plot", "A", "--draw-ages", "A,C", "--picture-format", "pdf"
    order = "--gene-order", genomes.folder / "annotations"
    lines = segrec("reconcile", genomes.folder, *order, "-o", out, *drawn).stdout.splitlines()
    assert lines[0].startswith("1 genome duplication was found")
    assert re.fullmatch(
        r"  AC  2 copies; blocks cover \d+% of \w; seen in 3 of 3 species", lines[1]
    )
    assert sorted(path.name for path in out.glob("*.pdf")) == ["ages-A,C.pdf", "dotplot-A.pdf"]

    result = genomes.result
    (event,) = json.loads((out / "summary.json").read_text())["genome_duplications"]
    assert event == result.summary()["genome_duplications"][0]
    assert {row["branch"]: row["call"] for row in read_table(out / "branches.tsv")} == calls(result)
    for name in ("blocks", "anchors", "episodes"):
        table = pd.read_csv(out / f"{name}.tsv", sep="\t")
        pd.testing.assert_frame_equal(table, pd.DataFrame(getattr(result, name)))
    species = ete3.Tree(str(out / "species.nhx"), format=1)
    assert ((species & "AC").CALL, (species & "AC").COPIES) == ("genome", "2")
