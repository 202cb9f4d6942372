"""`segrec multrec` takes MultRec's flags and prints its output."""

import os
import random

import pytest
from click.testing import CliRunner
from definition import newick, optimum, random_forest, scenarios

from segrec_ete.cli import main

GENES = "((B__1:1,A__1:1)90:1,(A__2,B__2))top; (C__1,(A__3,A__4)); ((A__5,B__5),B__6); C__2;"
SPECIES = "(C:2,(B:1,A:1):1);"
OUTPUT = (
    "<COST>\n9\n</COST>\n<DUPHEIGHT>\n2\n</DUPHEIGHT>\n<NBLOSSES>\n2\n</NBLOSSES>\n"
    "<SPECIESTREE>\n(C, (B, A)0)1;\n</SPECIESTREE>\n"
    "<GENETREES>\n"
    "((B__1, A__1)90_0_Spec, (A__2, B__2)0_Spec)top_0_Dup_nb1;\n"
    "(C__1, (A__3, A__4)A_Dup_nb2)1_Spec;\n"
    "((A__5, B__5)0_Spec, B__6)0_Dup_nb3;\n"
    "C__2;\n"
    "</GENETREES>\n"
    "<DUPS_PER_SPECIES>\n[A] Dup_nb2 (G2) \n[0] Dup_nb1 (G1) Dup_nb3 (G3) \n</DUPS_PER_SPECIES>\n"
)
COSTS = ("-d", "1.5", "-l", "3")


def multrec(*arguments):
    return CliRunner().invoke(main, ["multrec", *map(str, arguments)])


def field(run, tag):
    return run.stdout.split(f"<{tag}>\n")[1].split(f"\n</{tag}>")[0]


def test_the_whole_output():
    run = multrec("-g", GENES, "-s", SPECIES, *COSTS)
    assert (run.exit_code, run.stdout) == (0, OUTPUT)
    assert "not proven" not in run.stderr


def test_files_in_and_out(tmp_path):
    genes, species, output = (tmp_path / name for name in "gso")
    genes.write_text(GENES)
    species.write_text(SPECIES)
    run = multrec("-gf", genes, "-sf", species, "-o", output, *COSTS)
    assert (run.stdout, output.read_text()) == ("", OUTPUT)


def test_text_wins_over_a_file():
    assert multrec("-g", GENES, "-gf", "no", "-sf", "no", "-s", SPECIES, *COSTS).stdout == OUTPUT


def test_the_separator_and_the_index():
    run = multrec("-g", "(A_B_1,A_C_1)", "-s", SPECIES, "-spsep", "_", "-spindex", 1)
    assert field(run, "GENETREES") == "(A_B_1, A_C_1)1_Spec;"


def test_ancestors_keep_their_labels_and_avoid_numbered_species():
    run = multrec("-g", "(1,7);", "-s", "((1,7)Aves,2);")
    assert field(run, "SPECIESTREE") == "((1, 7)Aves-8, 2)9;"
    assert field(run, "GENETREES") == "(1, 7)Aves-8_Spec;"


@pytest.mark.parametrize("seed", range(30))
def test_the_answer_is_the_optimum_under_the_cap(seed):
    rng = random.Random(seed)
    genes, species = random_forest(rng, 4, 3, 5)
    cap = rng.randint(0, 4)
    trees = ("-g", "".join(map(newick, genes)), "-s", newick(species))
    run = multrec(*trees, "-spsep", "_", "-d", 5.5, "-h", cap)
    assert run.exit_code == 0
    if best := optimum(scenarios(genes, species), 5.5, 1, cap):
        assert tuple(float(field(run, tag)) for tag in ("COST", "DUPHEIGHT", "NBLOSSES")) == best
    else:
        assert run.stdout == "NO SOLUTION FOUND"


@pytest.mark.parametrize(("depth", "start"), [(20, "<COST>\n60\n"), (21, "NO SOLUTION FOUND")])
def test_the_defaults(depth, start):
    assert multrec("-g", "(" * depth + "A" + ",A)" * depth, "-s", SPECIES).stdout.startswith(start)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["-s", SPECIES], "-g or -gf"),
        (["-g", GENES], "-s or -sf"),
        (["-g", "(A__1,X__1);", "-s", SPECIES], "'X__1' matches no species"),
        (["-g", GENES, "-s", SPECIES, "-h", -1], "0 or more"),
    ],
)
def test_bad_input(arguments, message):
    run = multrec(*arguments)
    assert (run.exit_code, run.stdout) == (2, "")
    assert message in run.stderr


def test_multrec_s_own_sample(data):
    trees = ("-gf", data / "guigo53/genes.nwk", "-sf", data / "guigo53/species.nwk")
    expected = (data / "formats/multrec-guigo53-d10-l3.txt").read_text()
    assert multrec(*trees, "-d", 10, "-l", 3).stdout == expected


def test_an_unproven_answer_says_so():
    rng = random.Random(0)
    genes, species = random_forest(rng, 26, 60, 40)
    trees = ("-g", "".join(map(newick, genes)), "-s", newick(species), "-spsep", "_")
    run = multrec(*trees, "-d", 200, "-h", 1000, "--time-limit", 0)
    assert run.stdout.startswith("<COST>")
    assert "not proven optimal" in run.stderr


def test_output_goes_through_a_link_and_a_pipe(tmp_path):
    real, link, pipe = tmp_path / "real", tmp_path / "link", tmp_path / "pipe"
    real.write_text("earlier")
    link.symlink_to(real)
    os.mkfifo(pipe)
    with open(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)) as reader:
        for path in (link, pipe):
            assert multrec("-g", GENES, "-s", SPECIES, *COSTS, "-o", path).exit_code == 0
        assert reader.read() == real.read_text() == OUTPUT
    assert link.is_symlink()
    assert pipe.is_fifo()


def test_an_unknown_species_points_to_multrec_s_flags():
    assert "-spsep and -spindex" in multrec("-g", "(A_1,B_1);", "-s", SPECIES).stderr
