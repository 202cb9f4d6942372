"""Files, folders and streams, in the formats and encodings that people have."""

import codecs
import gzip
import io
import json
from pathlib import Path

import files
import pytest
from click.testing import CliRunner
from files import in_an_empty_folder, refusal  # noqa: F401
from prepared import events, figures, genes, species_of_genes

from segrec_ete import reconcile
from segrec_ete.cli import main

SPECIES = "((A,B),C);"
FOREST = "((A_1,C_1),B_1);\n(A_2,A_3);\n"
GENES = [["A_1", "C_1", "B_1"], ["A_2", "A_3"]]

NEXUS = """#nexus
[ Ann's run [the second; really] tree x = (A,B); ]
BEGIN TAXA; TAXLABELS A_1 'B_x; y' C_1; END;
Begin Trees;
  Translate 1 A_1, 2 'B_x; y' [a comment],
    3 C_1;
  [outer [inner] outer]
  TREE * first [&lnP=-1.5] = [&R] ((1[&r={1,2}]:1,3:1)[&posterior=0.4]:1,2:2);
  tree 'second one' =
    [&U] (1,(2,3));
End;
begin trees; translate 1 C_9, 2 A_9; utree third=(1,2); end;
"""


def write(name, content):
    data = files.as_bytes(content)
    return files.write(name, gzip.compress(data) if name.endswith(".gz") else data)


def test_nexus():
    result = reconcile(write("genes.nex", NEXUS), SPECIES)
    assert result.families == ["first", "second one", "third"]
    assert [sorted(family) for family in genes(result)] == [
        ["A_1", "B_x; y", "C_1"],
        ["A_1", "B_x; y", "C_1"],
        ["A_9", "C_9"],
    ]
    assert events(result) == (1, 4)
    assert events(reconcile(NEXUS, SPECIES, min_support=0.5)) == (0, 1)


def test_a_species_tree_in_nexus():
    species = "#NEXUS\nbegin trees; translate 1 A, 2 B, 3 C; tree s = ((1,2),3); end;"
    assert figures(reconcile(FOREST, species)) == figures(reconcile(FOREST, SPECIES))


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("begin data; matrix A ACGT; end;", "holds no tree"),
        ("begin trees; translate 1 A, 2; tree t = (1,2);", "TRANSLATE must list pairs"),
        ("begin trees;\ntree t = (A,,B);", "line 3, column 13"),
        ("begin trees;\ntree t = (A,B); [ tree u = (A,B);", "line 3: a '[' is never closed"),
    ],
)
def test_malformed_nexus(body, message):
    assert message in refusal("#NEXUS\n" + body)


def test_gzip_is_known_by_its_content():
    members = b"".join(gzip.compress(line.encode()) for line in FOREST.splitlines())
    assert genes(reconcile(write("genes", members), write("species.gz", SPECIES))) == GENES


@pytest.mark.parametrize("data", [FOREST.encode(), gzip.compress(FOREST.encode("utf-16"), mtime=0)])
def test_standard_input_bytes_and_open_files(data):
    write("species.nwk", SPECIES)
    run = CliRunner().invoke(main, ["reconcile", "-s", "species.nwk", "-", "--json"], input=data)
    assert json.loads(run.stdout)["num_genes"] == 5
    for given in (data, io.BytesIO(data), io.StringIO(FOREST)):
        assert genes(reconcile(given, SPECIES)) == GENES


def test_the_text_of_an_open_file_is_never_a_path():
    write("A_1", FOREST)
    assert genes(reconcile(io.StringIO("A_1"), SPECIES)) == [["A_1"]]


def test_several_files_keep_their_order_and_name_their_families():
    paths = [
        write("z.nwk", "(A_1,B_1)"),
        write("two.nwk.gz", FOREST),
        write("n.nex", "#NEXUS\nbegin trees; tree t = (A,B); end;"),
        write("other/z.nwk", "(A_1,B_1);"),
        write("OG7.raxml.bestTree", "(A_1,B_1);"),
    ]
    assert reconcile(paths, SPECIES).families == ["z", "two.1", "two.2", "t", "z#2", "OG7"]


@pytest.mark.parametrize(
    "heading", ["OG1: ", "OG1\t", "OG1 = [&R] ", "OG1 ", "'OG1':", "[a] OG1: "]
)
def test_a_label_before_the_tree_names_the_family(heading):
    assert reconcile(f"{heading}(A_1,B_1);", SPECIES).families == ["OG1"]


def test_comments_and_separators_name_nothing():
    text = "# run 2\n[a [b] c]\n(A_1,B_1);\n//\n(A_2,B_2);\n//\n[&&NOTUNG-SPECIES-TREE(A,B)n1]\n"
    assert reconcile(write("f.nhx", text), SPECIES).families == ["f.1", "f.2"]


@pytest.mark.parametrize(
    ("tree", "beside"),
    [
        ("{}.treefile", ["{}.contree", "{}.iqtree", "{}.log", "{}.splits.nex", "{}.ckp.gz"]),
        ("{}.raxml.bestTree", ["{}.raxml.mlTrees", "{}.raxml.startTree", "{}.raxml.support"]),
        ("RAxML_bestTree.{}", ["RAxML_info.{}", "RAxML_parsimonyTree.{}", "RAxML_result.{}"]),
        ("{}.txt", ["{}.fasta"]),
    ],
)
def test_a_folder_gives_one_tree_a_family(tree, beside):
    for family in ("OG2", "OG1"):
        for name in (tree, *beside, ".{}.nwk"):
            write("trees/" + name.format(family), f"(A_{family},B_{family});")
    result = reconcile("trees", write("trees/species.nwk", SPECIES))
    assert result.families == ["OG1", "OG2"]
    assert f"did not read {2 * len(beside)} entries" in result.notes[0]


@pytest.mark.parametrize("version", [2, 3])
def test_orthofinder_brings_its_species_tree(version):
    trees = {
        "OG0000000": "((Z_mays_g_1 locus 7:1,Z_mays_g_2:1)n1:1,O_sativa_x.1:2)n0;",
        "OG0000001": "(O_sativa_y:1,A_th_z:2)n0;",
    }
    folder = "Results/Resolved_Gene_Trees"
    if version == 2:
        for family, tree in trees.items():
            write(f"{folder}/{family}_tree.txt", tree)
    else:
        write(f"{folder}/Resolved_Gene_Trees.txt", "".join(f"{f}: {t}\n" for f, t in trees.items()))
    write("Results/Gene_Trees/OG0000000_tree.txt", "(not,these);")
    write("Results/Species_Tree/SpeciesTree_rooted.txt", "((Z.mays,O_sativa)1,A_th);")
    write(
        "Results/Species_Tree/SpeciesTree_rooted_node_labels.txt", "((Z.mays,O_sativa)N1,A_th)N0;"
    )
    result = reconcile("Results")
    assert result.families == list(trees)
    assert species_of_genes(result) == ["Z.mays", "Z.mays", "O_sativa", "O_sativa", "A_th"]
    assert result.branches[-1].branch == "N0"


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("saved", range(3))
def test_each_file_in_each_encoding(saved, encoding, line_end):
    texts = ["Trees, 2nd run\n(gé,h)\n(h,k)\n", "((Bär,B),\nC);\n", "gé\tBär\nh\tB\nk\tC\n"]
    texts[saved] = texts[saved].replace("\n", line_end).encode(encoding)
    gene_file, species_file, map_file = map(write, "gsm", texts)
    result = reconcile(gene_file, species_file, species_of=map_file)
    assert species_of_genes(result) == ["Bär", "B", "B", "C"]
    assert any("Windows-1252" in note for note in result.notes) == (encoding == "cp1252")


def test_an_accent_may_be_a_character_of_its_own():
    gene_file = write("genes.nwk", "(Ba\N{COMBINING DIAERESIS}r_1,B_1);")
    assert species_of_genes(reconcile(gene_file, "(Bär,B);")) == ["Bär", "B"]


def test_marks_in_the_middle_of_joined_files():
    data = b"".join(codecs.BOM_UTF8 + line.encode() for line in FOREST.splitlines(keepends=True))
    assert genes(reconcile(write("genes.nwk", data), SPECIES)) == GENES


@pytest.mark.parametrize("title", ["2", "Gene trees", "Trees: run 2 (final)", "One\n\nTwo, three"])
def test_title_lines_are_skipped_with_a_note(title):
    result = reconcile(f"{title}\n{FOREST}", f"{title}\n{SPECIES}")
    assert genes(result) == GENES
    assert f"skipped the title line {title.splitlines()[0]!r}" in result.notes[0]


@pytest.mark.parametrize("text", ["A_1;\n(A_2,B_2);", "A_1\n(A_2,B_2)\n"])
def test_a_first_family_of_one_gene_is_no_title(text):
    assert genes(reconcile(text, SPECIES)) == [["A_1"], ["A_2", "B_2"]]


@pytest.mark.parametrize(
    ("tree", "column", "what"),
    [
        ("((A_1,B_1),C_1;", 15, "'(' still open"),
        ("(A_1,B_1));", 10, "outside every '('"),
        ("(A_é,B_1:x);", 10, "a branch length must follow"),
        ("(A_1,'B_1);", 6, "quote is never closed"),
        ("(A_1,B_1[x);", 9, "'[' is never closed"),
        ("(A_1,);", 6, "a leaf has no name"),
        ("(A_1,B_1(x));", 9, "expected ','"),
    ],
)
def test_a_fault_is_placed(tree, column, what):
    message = refusal([write("a.nwk", FOREST), write("b.nwk", f"(A_1,\nB_1);\n{tree}\n")])
    assert message.startswith(f"b.nwk, tree 2, line 3, column {column}, near ")
    assert what in message


def test_a_spare_parenthesis_after_the_root_s_tags():
    result = reconcile("(A_1,B_1)n1:1[&&NHX:D=N]);(A_2,B_2)[&&NHX:D=N];", "(A,B);")
    assert genes(result) == [["A_1", "B_1"], ["A_2", "B_2"]]
    assert result.notes == ["Ignored a spare ')' at the end of 1 tree."]


def test_later_faults_are_placed_too():
    lines = refusal("(A,);(é,);\n(A,B);\n (A,);").splitlines()
    assert [line.split(", near")[0].removeprefix("gene tree text, ") for line in lines[:3]] == [
        "tree 1, line 1, column 4",
        "tree 2, line 1, column 9",
        "tree 4, line 3, column 5",
    ]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "holds no tree"),
        (b" \n[only a comment]\n", "holds no tree"),
        (b"(A*LOST,B*LOST);", "every leaf is a loss"),
        (b"%PDF\x00\x00\x01", "not a text file"),
        (b"PK\x03\x04\x00\x00", "zip data is damaged"),
        (codecs.BOM_UTF16_LE + b"\xff", "not a text file"),
        (gzip.compress(FOREST.encode(), mtime=0)[:-9], "gzip data is damaged"),
    ],
)
def test_files_without_trees(data, message):
    assert message in refusal(write("genes.nwk", data))


def test_paths_without_files():
    Path("empty").mkdir()
    assert "holds no tree files" in refusal("empty")
    assert "missing.nwk: cannot be read" in refusal("missing.nwk")
    assert "cannot be read" in refusal("nul\0.nwk")
    assert "No species tree was given" in refusal(FOREST, None)
    assert "not swapped" in refusal(SPECIES, FOREST)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: "(" * 1_000_001, "deeper than the limit of 1,000,000"),
        (lambda: "A;" * 2_000_001, "limit of 2,000,000"),
        (lambda: "(" + "A," * 10_000 + "A);", "10,001 children, more than the limit of 10,000"),
        (lambda: "(;" * 1_000_000, "Too much is malformed"),
        (lambda: "(A,B);(;" * 20_000, "Too much is malformed"),
    ],
)
def test_limits(make, message):
    assert message in refusal(make(), skip_bad=True)


def test_the_limit_on_species():
    species = "(" * 100_000 + "s" + "".join(f",s{n})" for n in range(100_000)) + ";"
    assert "limit of 100,000" in refusal("s_1;", species)


def test_a_gzip_file_that_shrank_a_thousandfold_is_read_whole():
    assert genes(reconcile(write("genes.gz", " " * 3_000_000 + FOREST), SPECIES)) == GENES


def test_a_gzip_file_that_expands_to_16_gib():
    bomb = write("bomb", gzip.compress(b" " * (1 << 24)) * 1024)
    assert "limit of 1 GiB" in refusal(bomb)


@pytest.mark.parametrize(
    ("best", "supported"),
    [("x.raxml.bestTree", "x.raxml.support"), ("RAxML_bestTree.x", "RAxML_bipartitions.x")],
)
def test_raxml_s_tree_with_supports_is_preferred(best, supported):
    write(f"trees/{best}", "((A_1,C_1),B_1);")
    write(f"trees/{supported}", "((A_1,C_1)40,B_1);")
    result = reconcile("trees", SPECIES, min_support=70)
    assert (result.families, events(result)) == (["x"], (0, 0))


@pytest.mark.parametrize("comment", ["&label=40", "&bootstrap=40", "&height=2,support=0.4", "40"])
def test_supports_in_comments(comment):
    assert events(reconcile(f"((A_1,C_1):1[{comment}],B_1);", SPECIES, min_support=70)) == (0, 0)


@pytest.mark.parametrize("name", ["a.nwk", "a.txt"])
def test_results_never_hide_the_trees_beside_them(name):
    write(f"trees/{name}", FOREST)
    reconcile("trees", SPECIES).write("trees")
    assert f"genes.nhx, which segrec wrote, and other trees: {name}" in refusal("trees")


def test_results_never_hide_orthofinder_s_trees():
    write("Results/Resolved_Gene_Trees/a_tree.txt", FOREST)
    reconcile("(A_9,B_9);", SPECIES).write("Results")
    assert genes(reconcile("Results", SPECIES)) == GENES


def test_a_repeated_file_is_noted():
    write("trees/a.nwk", FOREST)
    write("trees/a.nwk.gz", FOREST)
    result = reconcile("trees", SPECIES)
    assert len(result.families) == 4
    assert "trees/a.nwk.gz as trees/a.nwk" in result.notes[1]


def test_the_species_tree_among_the_gene_files_is_no_family():
    files = [write("a.nwk", FOREST), write("species.nwk", SPECIES)]
    result = reconcile(files, "species.nwk")
    assert genes(result) == GENES
    assert "Did not read species.nwk" in result.notes[0]


@pytest.mark.parametrize(("name", "family"), [("con_50_majrule", "adh"), ("hox", "hox")])
def test_a_stock_name_gives_way_to_the_file_s(name, family):
    path = write("adh.tre", f"#NEXUS\nbegin trees; tree {name} = (A_1,B_1); end;")
    assert reconcile(path, SPECIES).families == [family]
