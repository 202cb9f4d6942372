"""recPhyloXML is read back with an XML parser, and its events are counted again."""

import csv
from collections import Counter
from xml.etree import ElementTree

import ete3
import pytest

import segrec_ete
from segrec_ete.cli import main
from segrec_ete.write.recphyloxml import write_recphyloxml


def reread(result, folder):
    write_recphyloxml(result, folder / "recphylo.xml")
    return ElementTree.parse(folder / "recphylo.xml").getroot()


def event_of(clade):
    (event,) = clade.find("eventsRec")
    return event.tag, event.get("speciesLocation")


def count_events(document):
    """Count by kind and branch, and see that no lineage skips a branch or leaves the tree."""
    sides = {
        clade.findtext("name"): [child.findtext("name") for child in clade.findall("clade")]
        for clade in document.find("spTree").iter("clade")
    }
    counts = Counter()
    for family in document.findall("recGeneTree"):
        for clade in family.iter("clade"):
            kind, branch = event_of(clade)
            counts[kind, branch] += 1
            below = sorted(event_of(child)[1] for child in clade.findall("clade"))
            expected = {"speciation": sides[branch], "duplication": [branch] * 2}.get(kind, [])
            assert below == sorted(expected)
            assert kind != "leaf" or not sides[branch]
            assert kind != "speciation" or sides[branch]
    return counts


def assert_recounts(result, folder):
    counts = count_events(reread(result, folder))
    for branch in result.branches:
        assert counts["duplication", branch.branch] == branch.duplications
        assert counts["loss", branch.branch] == branch.losses
    assert sum(n for (kind, _), n in counts.items() if kind == "leaf") == result.forest.num_genes


def genes_under(clade):
    return [c.findtext("name") for c in clade.iter("clade") if event_of(c)[0] == "leaf"]


@pytest.fixture(scope="module", params=[1, 10, 100])
def simulated(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("simulated")
    main(["simulate", "-o", str(folder), "--families=30", "--wgds=2"], standalone_mode=False)
    trees = folder / "genes.nwk", folder / "species.nwk"
    return segrec_ete.reconcile(*trees, dup_cost=request.param, threads=1)


def test_a_loss_hangs_from_a_hidden_speciation(tmp_path):
    document = reread(segrec_ete.reconcile("(A_1,C_1);", "((A,B),C);"), tmp_path)
    clades = document.find("recGeneTree").iter("clade")
    assert [(clade.findtext("name"), *event_of(clade)) for clade in clades] == [
        ("f1n3", "speciation", "A+C"),
        ("NULL", "speciation", "A+B"),
        ("loss", "loss", "B"),
        ("A_1", "leaf", "A"),
        ("C_1", "leaf", "C"),
    ]


def test_simulated_events_recount(simulated, tmp_path):
    assert_recounts(simulated, tmp_path)


@pytest.mark.parametrize("dup_cost", [3, 50])
def test_public_events_recount(data, tmp_path, dup_cost):
    genes = next((data / "guigo53").glob("genes.*"))
    result = segrec_ete.reconcile(genes, data / "guigo53/species.nwk", dup_cost=dup_cost, threads=1)
    assert_recounts(result, tmp_path)


def test_an_id_finds_the_same_node_as_in_the_other_files(simulated, tmp_path):
    simulated.write(tmp_path)
    families = reread(simulated, tmp_path).findall("recGeneTree/phylogeny")
    assert [family.findtext("name") for family in families] == simulated.families
    clades = {c.findtext("name"): c for family in families for c in family.iter("clade")}
    for tree in map(ete3.Tree, (tmp_path / "genes.nhx").read_text().splitlines()):
        for node in tree.traverse():
            assert genes_under(clades[node.name or node.ND]) == node.get_leaf_names()
    with (tmp_path / "duplications.tsv").open() as table:
        rows = list(csv.DictReader(table, delimiter="\t"))
    assert [event_of(clades[row["node"]]) for row in rows] == [
        ("duplication", row["branch"]) for row in rows
    ]


def test_families_of_one_gene_and_of_thousands(tmp_path):
    deep = "(" * 4999 + "A_0" + "".join(f",B_{number})" for number in range(1, 5000)) + ";"
    result = segrec_ete.reconcile(["C_1;", deep, "C_2;"], "((A,B),C);", solver="lca")
    assert_recounts(result, tmp_path)
    assert (tmp_path / "recphylo.xml").stat().st_size < 500 * 5000


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        *[(name, name) for name in ("<b>", 'a&amp;"b"', "]]>", "a\tb", "a\nb", "Ægir 🧬")],
        ("a\x01b", "a%01b"),
        ("a\uffffb", "a%EF%BF%BFb"),
    ],
)
def test_odd_names_stay_text(tmp_path, name, expected):
    genes, species = ete3.Tree("(x,B);"), ete3.Tree("(x,B);")
    (genes & "x").name = (species & "x").name = name
    document = reread(segrec_ete.reconcile({name: genes}, species), tmp_path)
    family = document.find("recGeneTree/phylogeny")
    assert family.findtext("name") == expected
    assert genes_under(family) == [expected, "B"]
    assert count_events(document)["leaf", expected] == 1
