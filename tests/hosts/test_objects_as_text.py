"""A tree object gives what its text gives, wherever its library kept the information."""

import random
import re
from dataclasses import dataclass, field

import ete3
import pytest
import treeswift
from prepared import clusters, events, genes, species_of_genes, written

from segrec_ete import InputError, reconcile

SPECIES = "((A,B),C);"
G = "(((A_1,B_1),(A_2,B_2)),C_1);"


def ete4():
    return pytest.importorskip("ete4")


HOSTS = {
    "ete3": lambda text: ete3.Tree(text),
    "ete3 names": lambda text: ete3.Tree(text, format=1),
    "ete3 phylo": lambda text: ete3.PhyloTree(text, format=1),
    "ete4": lambda text: ete4().Tree(text),
    "ete4 names": lambda text: ete4().PhyloTree(text, parser=1),
    "ete4 multisupport": lambda text: ete4().Tree(text, parser="multisupport"),
    "treeswift": treeswift.read_tree_newick,
}
EVERY_FORM = {"text": str, **HOSTS}
NAMING_HOSTS = ["ete3 names", "ete3 phylo", "ete4 names", "treeswift"]

# How a support is written around the length, and which hosts keep it.
SUPPORT_STYLES = {
    "{length}": HOSTS,
    "{one}{length}": HOSTS,
    "{other}/{one}{length}": [*NAMING_HOSTS, "ete4 multisupport"],
    **{
        f"{{length}}[&&NHX:D=N:{key}={{one}}]": HOSTS
        for key in ("B", "bootstrap", "posterior", "prob", "support", "label")
    },
    "n{other}{length}[&&NHX:B={one}:ND=4]": NAMING_HOSTS,
    "{length}[&&NHX:B={bare_length}]": HOSTS,
    "{length}[{one}]": ["treeswift"],
    "[&posterior={one}]{length}": ["treeswift"],
    '[&height={{1,2}},label="{other}/{one}",!color=#ff0000]{length}': ["treeswift"],
    "[&prob={one},prob_range={{0.1,0.9}}]:[&length_mean=3]{bare_length}": ["treeswift"],
    ":[&rate=2,bootstrap={one}]{bare_length}": ["treeswift"],
}
LEAF_STYLES = [
    "{species}_{number}{length}",
    "g{number}@{species}{length}",
    "g{number}{length}[&&NHX:S={species}]",
    "g{number}{length}[&&NHX:species={species}:E=1.1]",
    "'{species}_{number}'{length}",
    "{species}x{number}{length}",
]
LOST_LEAVES = ["{species}*LOST{length}[&&NHX:S={species}]", "{species}{length}[&&NHX:evoltype=L]"]
FIVE = "(((Aaa,Bbb),Ccc),(Ddd,Eee));"


@dataclass
class Generator:
    rng: random.Random
    support_styles: list
    leaf_style: str
    scale: float
    numbers: list = field(default_factory=lambda: list(range(1000, 0, -1)))

    def fields(self):
        length = self.rng.randint(2, 90) / 8 + 0.01
        one, other = (f"{self.rng.randint(2, 99) * self.scale:.4g}" for _ in range(2))
        species = self.rng.choice(re.findall(r"\w+", FIVE))
        return locals() | {"length": f":{length}", "bare_length": length}

    def tree(self, size, is_root=True):
        rng, fields = self.rng, self.fields()
        if size == 1:
            style = rng.choice(LOST_LEAVES) if rng.random() < 0.08 else self.leaf_style
            return style.format(number=self.numbers.pop(), **fields)
        cuts = sorted(rng.sample(range(1, size), min(size - 1, rng.choice([1, 1, 1, 2, 3]))))
        sizes = [end - start for start, end in zip([0, *cuts], [*cuts, size], strict=True)]
        children = ",".join(self.tree(part, False) for part in sizes)
        return f"({children})" + (
            ";" if is_root else rng.choice(self.support_styles).format(**fields)
        )


def properties(node):
    return node.props if hasattr(node, "props") else vars(node)


def outcome(result):
    report = result.summary()["input"]
    return result.cost, result.branches, report, result.families, clusters(result)


def supported_splits(result):
    """The supports in genes.nhx, each with the genes below it."""
    splits = []
    for line in written(result).splitlines():
        for node in ete3.Tree(line, format=1).iter_descendants():
            support = getattr(node, "B", node.name)
            if node.children and re.fullmatch(r"[\d./]+", support):
                splits.append((sorted(node.get_leaf_names()), support))
    return sorted(splits)


@pytest.mark.parametrize("seed", range(16))
@pytest.mark.parametrize("host", HOSTS)
def test_generated_trees(host, seed):
    rng = random.Random(f"{host}{seed}")
    styles = [style for style, hosts in SUPPORT_STYLES.items() if host in hosts]
    generator = Generator(
        rng,
        [styles[seed % len(styles)], *rng.sample(styles, seed % 2)],
        rng.choice(LEAF_STYLES),
        rng.choice([1, 0.01]),
    )
    marks = ["", "[&R] "] if host == "treeswift" else [""]
    texts = [rng.choice(marks) + generator.tree(rng.randint(5, 12)) for _ in range(3)]
    # TreeSwift shows that `[&R]` was in the text only if an inner node has no label.
    texts = [text if re.search(r"\)[:\[]", text) else text.removeprefix("[&R] ") for text in texts]
    options = {"reshape": True, "reroot": seed % 3 == 0, "min_support": rng.choice([None, 50, 0.7])}

    expected, objects = reconcile(texts, FIVE, **options), list(map(HOSTS[host], texts))
    result = reconcile(objects, HOSTS[host](FIVE), **options)
    assert outcome(result) == outcome(expected)
    assert supported_splits(result) == supported_splits(expected)

    # The objects now are the trees that were reconciled, with each support on its split.
    again = reconcile(objects, FIVE, reshape=True)
    assert (again.branches, clusters(again)) == (expected.branches, clusters(expected))
    if not any("bare_length" in style and "B=" in style for style in generator.support_styles):
        assert supported_splits(again) == supported_splits(expected)


@pytest.mark.parametrize("form", [str, treeswift.read_tree_newick])
def test_a_tree_that_is_marked_rooted_is_only_resolved(form):
    assert reconcile(form("[&R] ((A_1,C_1),B_1,B_2);"), SPECIES, reshape=True).cost == 9
    assert reconcile(form("((A_1,C_1),B_1,B_2);"), SPECIES, reshape=True).cost == 3


@pytest.mark.parametrize("host", HOSTS)
def test_a_clade_is_rooted_and_keeps_its_place(host):
    tree = HOSTS[host]("(((A_1,C_1)99,B_1,B_2)90,C_2);")
    clade = getattr(tree, "root", tree).children[0]
    pair = clade.children[0]
    assert reconcile(clade, SPECIES, reshape=True).cost == 9
    assert len(pair.children) == 2
    assert supported_splits(reconcile(tree, SPECIES, strict=True)) == [
        (["A_1", "B_1", "B_2", "C_1"], "90"),
        (["A_1", "C_1"], "99"),
    ]


@pytest.mark.parametrize("form", EVERY_FORM)
@pytest.mark.parametrize("lost", ["B*LOST[&&NHX:S=B]", "B[&&NHX:evoltype=L]"])
def test_lost_leaves_are_no_genes_however_often_the_tree_is_used(form, lost):
    tree = EVERY_FORM[form](f"((A_1[&&NHX:S=A],{lost}),C_1[&&NHX:S=C]);")
    for _ in range(2):
        result = reconcile(tree, SPECIES)
        assert (genes(result), result.num_losses) == ([["A_1", "C_1"]], 1)


@pytest.mark.parametrize("library", ["ete3", "ete4"])
def test_the_tree_that_ete_s_own_reconcile_returns(library):
    make = pytest.importorskip(library).PhyloTree
    gene_tree = make("(x_A,y_C);", sp_naming_function=lambda name: name.split("_")[1])
    drawn, _ = gene_tree.reconcile(make(SPECIES))
    assert len(drawn) == 3
    result = reconcile(drawn, SPECIES)
    assert (sorted(*genes(result)), result.num_losses) == (["x_A", "y_C"], 1)


@pytest.mark.parametrize(
    ("support", "forms"),
    [
        ("[&&NHX:bootstrap=20]", EVERY_FORM),
        ("[&posterior=0.2]", ["text", "treeswift"]),
        ("20/30", ["text", "ete4 multisupport"]),
        ('[&label="20/30"]', ["text", "treeswift"]),
        ('[&label="clade, first"]:1[20]', ["text"]),
    ],
)
def test_supports_are_found(support, forms):
    for form in forms:
        tree = EVERY_FORM[form](f"((A_1,C_1){support},B_1);")
        assert reconcile(tree, SPECIES, min_support=70).cost == 0, form


def test_comments_that_treeswift_has_parsed():
    tree = treeswift.read_tree_newick("((A_1,C_1)[&posterior=0.2,rate=3],B_1);")
    for node in tree.traverse_preorder():
        node.parse_params()
    assert reconcile(tree, SPECIES, min_support=70).cost == 0


def test_ete3_s_default_support_is_no_support():
    tree = ete3.Tree("(((A_1,B_1),C_1)95,D_1);")
    assert reconcile(tree, "(((A,C),B),D);", min_support=70).cost == 6


def test_multisupport_stays_with_its_split():
    text = "(A_1:1,B_1:1,(A_2:1,(B_2:1,C_1:1)10/11:1)98/99:1);"
    tree = HOSTS["ete4 multisupport"](text)
    reconcile(tree, SPECIES, reshape=True)
    assert {
        frozenset(node.leaf_names()): (node.props["multisupport"], node.support)
        for node in tree.traverse()
        if "multisupport" in node.props
    } == {
        frozenset(["A_1", "B_1"]): ([98, 99], None),
        frozenset(["A_1", "B_1", "A_2"]): ([10, 11], None),
    }


@pytest.mark.parametrize("host", HOSTS)
def test_support_tags_stay_with_their_splits_and_other_tags_with_their_nodes(host):
    text = "(A_1:1,B_1:1,(A_2:1,(B_2:1,C_1:1):1[&&NHX:B=10:ND=7]):1[&&NHX:B=98]);"
    tree = HOSTS[host](text)
    tagged = getattr(tree, "root", tree).children[2].children[1]
    reconcile(tree, SPECIES, reshape=True)
    assert supported_splits(reconcile(tree, SPECIES, strict=True)) == [
        (["A_1", "A_2", "B_1"], "10"),
        (["A_1", "B_1"], "98"),
    ]
    assert re.search("ND(=|': ')7", str(properties(tagged)))


def test_an_evoltree(monkeypatch):
    monkeypatch.setattr("ete3.evol.evoltree.which", lambda name: "ete3")  # It may not be on PATH.
    assert events(reconcile(ete3.EvolTree(G), SPECIES)) == (1, 0)


@pytest.mark.parametrize("library", ["ete3", "ete4"])
def test_a_naming_function_that_takes_the_node(library):
    make = pytest.importorskip(library).PhyloTree
    tree = make("((xA,xB),xC);", sp_naming_function=lambda node: node.name[1])
    assert species_of_genes(reconcile(tree, SPECIES)) == list("ABC")


def test_a_naming_function_that_fails_shows_its_own_error():
    tree = ete3.PhyloTree("(A_1,B1);", sp_naming_function=lambda name: name.split("_")[1])
    with pytest.raises(InputError, match="leaf 'B1' with IndexError"):
        reconcile(tree, SPECIES)
    assert reconcile(tree, SPECIES, species_of=lambda name: name[0]).cost == 0


@pytest.mark.parametrize("form", [str, ete3.PhyloTree])
def test_ete_s_three_letters_may_cut_a_word(form):
    result = reconcile(form("((Hsap1,Ptro1),Mmus1);"), "((Hsa,Ptr),Mmu);")
    assert species_of_genes(result) == ["Hsa", "Ptr", "Mmu"]
    assert "'Hsap1' in 'Hsa'" in result.notes[0]


@pytest.mark.parametrize("translate", ["", "translate\n1 A_1,\n2 'C_1',\n3 B_1\n;\n"])
def test_what_treeswift_reads_from_nexus(translate):
    text = (
        f"#NEXUS\nbegin taxa;\ntaxlabels\nA_1\nC_1\nB_1\n;\nend;\nbegin trees;\n{translate}"
        "tree adh [&lnP=-3] = [&R] ((1,2),3);\nend;\n"
    )
    for given in (text, treeswift.read_tree_nexus(text)):
        result = reconcile(given, SPECIES)
        assert (result.families, genes(result)) == (["adh"], [["A_1", "C_1", "B_1"]])


@pytest.mark.parametrize("host", NAMING_HOSTS)
def test_our_own_output_as_an_object(host):
    first = reconcile({"a:b": "(A_1,B_1);"}, "(A,B);", species_of={"A_1": "B", "B_1": "B"})
    again = reconcile(HOSTS[host](written(first).strip()), "(A,B);")
    assert (again.families, again.branches) == (["a:b"], first.branches)


def test_a_tree_that_cannot_be_reshaped_leaves_all_trees_as_they_were():
    first, last = ete3.Tree("(A_1,B_1,C_1);"), ete3.PhyloxmlTree()
    for species in "ABC":
        last.add_child(name=f"{species}_2")
    before = first.write(features=[], format_root_node=True)
    with pytest.raises(InputError, match=r"gene tree 2: .*PhyloxmlTree.*annotate=False"):
        reconcile([first, last], SPECIES, reshape=True)
    assert first.write(features=[], format_root_node=True) == before
    assert (len(last.children), last.phyloxml_clade.confidence) == (3, [])
    assert reconcile([first, last], SPECIES, reshape=True, annotate=False).cost == 0


@pytest.mark.parametrize("host", HOSTS)
def test_the_right_object_is_annotated_after_a_skip(host):
    trees = [HOSTS[host](text) for text in ("(X_1,B_1);", "(A_1,A_2);")]
    reconcile(trees, SPECIES, skip_bad=True)
    roots = [getattr(tree, "root", tree) for tree in trees]
    features = [properties(root) for root in roots]
    assert [stored.get("segrec_event") for stored in features] == [None, "duplication"]
