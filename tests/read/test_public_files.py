"""Files as other programs and papers published them, unedited."""

import gzip
import json
import re

import dendropy
import pytest
from click.testing import CliRunner
from prepared import genes, species_of_genes

from segrec_ete import reconcile
from segrec_ete.cli import main

GENE_FILES = [
    "astral-pro/multitree_genename.nw",
    "duploss2/vertebrates.newick",
    "duploss2/vertebrates.unrooted.newick",
    "duploss2/vertebrates.weighted.newick",
    "generax/raxml-ng.LG.geneTree.newick",
    "ml-trees/OG0000622_254.treefile",
    "ml-trees/RAxML_bipartitions.OG000011.cds_cluster0.fasta.raxml.out",
    "ml-trees/RAxML_bipartitionsBranchLabels.H3",
    "ml-trees/concat.treefile",
    "ml-trees/fastree_list.txt.gz",
    "nhx-ensembl-ids/trees.nhx",
    "nhx/ADH.nhx",
    "nhx/FAM001109_reconciliated.nhx",
    "nhx/NOTUNGtest_gTree.txt.reconciled",
    "nhx/compra.nhx",
    "nhx/notung.nhx",
    "nhx/phyldog.nhx",
    "nhx/reconciledTreeNOTUNG.0.ntg",
    "orthofinder/OG0012000_tree.txt",
    "orthofinder/OG0015000_tree.txt",
]
SPECIES_FILES = [
    "generax/speciesTree.newick",
    "nhx-ensembl-ids/species_tree.nwk",
    "orthofinder/SpeciesTree_rooted.txt",
    "orthofinder/SpeciesTree_rooted_node_labels.txt",
    "smap/ensembl.stree",
    "smap/fungi.stree",
]


def segrec(*arguments):
    run = CliRunner().invoke(main, ["reconcile", "--json", *map(str, arguments)])
    assert run.exit_code == 0, run.stderr
    return json.loads(run.stdout)


def leaf_names(path):
    """For each tree, whatever follows a '(' or a ',' once the comments are gone."""
    data = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
    trees = re.sub(r"\[.*?\]", "", data.decode()).split(";")
    return [re.findall(r"[(,]\s*([^\s(),:][^(),:\n]*)", tree) for tree in trees if "(" in tree]


def ladder(names):
    first, *rest = names
    return "(" * len(rest) + first + "".join(f",{name})" for name in rest) + ";"


@pytest.mark.parametrize(
    ("folder", "command", "expected"),
    [
        (
            "yeast16",
            "-s fungi-ref.tre pep.ml.trees.gz --map fungi.smap --solver lca",
            {"num_genes": 85_866, "num_duplications": 21_382, "num_losses": 62_981},
        ),
        (
            "plants30",
            "-s sptree.nwk trees --map gene2sps.imap --solver lca",
            {"num_genes": 11_513, "num_duplications": 7_490, "num_losses": 9_497},
        ),
        ("teleosts19", "-s species_tree.nwk forest.nhx", {"cost": 1_731, "optimal": True}),
        (
            "teleosts19",
            "-s species_tree.nwk forest.nhx --map genes_sp_mapping.txt",
            {"cost": 1_731},
        ),
        (
            "simphy52",
            "-s s_tree.newick gene_trees.txt",
            {"num_genes": 5_199, "cost": 3_489, "num_episodes": 29, "optimal": True},
        ),
    ],
)
def test_published_folders(data, monkeypatch, folder, command, expected):
    monkeypatch.chdir(data / "published" / folder)
    summary = segrec(*command.split())
    assert {key: summary[key] for key in expected} == expected


@pytest.mark.parametrize("name", GENE_FILES)
def test_gene_trees(data, name):
    path = data / "formats" / name
    result = reconcile(path, "(A,B);", species_of=lambda _: "A", solver="lca")
    expected = [[n for n in tree if not n.endswith("*LOST")] for tree in leaf_names(path)]
    read = result.gene_trees
    assert [sorted(read.leaves_under(root).tolist()) for root in read.trees_root] == [
        sorted(tree) for tree in expected
    ]


@pytest.mark.parametrize("name", ["Gq_nxs.tre", "beast_mcc.tree"])
def test_nexus(data, name):
    path = data / "formats/nexus" / name
    tree = dendropy.Tree.get(
        path=path, schema="nexus", preserve_underscores=True, extract_comment_metadata=False
    )
    names = sorted(leaf.taxon.label for leaf in tree.leaf_node_iter())
    result = reconcile(path, ladder(names), solver="lca", min_support=0.5)
    assert sorted(species_of_genes(result)) == sorted(*genes(result)) == names
    assert result.notes[0].startswith("Collapsed")


@pytest.mark.parametrize("name", SPECIES_FILES)
def test_species_trees(data, name):
    path = data / "formats" / name
    (names,) = leaf_names(path)
    summary = segrec("-s", path, path)
    assert (summary["num_species"], summary["num_genes"]) == (len(names), len(names))
    assert summary["cost"] == 0


@pytest.mark.parametrize("name", ["mapping.link", "treerecs_mapping.link"])
def test_generax_s_maps(data, name):
    folder = data / "formats/generax"
    trees = folder / "raxml-ng.LG.geneTree.newick", folder / "speciesTree.newick"
    result = reconcile(*trees, species_of=folder / name)
    assert species_of_genes(result) == [gene.split("_")[1] for gene in genes(result)[0]]


def test_aster_s_map(data):
    path = data / "formats/astral-pro/multitree_genename.map"
    species_of = dict(line.split() for line in path.read_text().splitlines())
    species = ladder(sorted(set(species_of.values())))
    result = reconcile(path.with_suffix(".nw"), species, species_of=path, solver="lca")
    assert species_of_genes(result) == [species_of[gene] for tree in genes(result) for gene in tree]


@pytest.mark.parametrize("name", ["ensembl", "fungi"])
def test_spimap_s_maps(data, name):
    path = data / f"formats/smap/{name}.smap"
    rows = [line.split() for line in path.read_text().splitlines() if line]
    known = leaf_names(path.with_suffix(".stree"))[0]
    names = [pattern.replace("*", "001") for pattern, _ in rows]
    firsts = [next(s for p, s in rows if gene.startswith(p.rstrip("*"))) for gene in names]
    result = reconcile(
        ladder(names), path.with_suffix(".stree"), species_of=path, prune=True, solver="lca"
    )
    assert species_of_genes(result) == [species for species in firsts if species in known]


def test_ensembl_s_tags(data):
    folder = data / "formats/nhx-ensembl-ids"
    summary = segrec("-s", folder / "species_tree.nwk", folder / "trees.nhx", "--solver", "lca")
    assert summary["input"]["matched_by"] == "their S= tags"
    assert summary["num_genes"] == sum(map(len, leaf_names(folder / "trees.nhx")))


@pytest.mark.parametrize("name", ["NOTUNGtest_gTree.txt.reconciled", "reconciledTreeNOTUNG.0.ntg"])
def test_notung_with_its_own_species_tree(data, name):
    path = data / "formats/nhx" / name
    species = re.search(r"SPECIES-TREE(.*)\]", path.read_text())[1]
    result = reconcile(path, species)
    assert species_of_genes(result) == [gene.split("_")[1].upper() for gene in genes(result)[0]]
