"""`segrec simulate --gene-order`, judged by the files that it writes.

- A true pair is two genes of one species that meet at a genome or segmental duplication.
- A gene's order is its place among the genes of its sequence, sorted by start.
- An adjacency is two neighbours with their strands, and is the same from either end.
"""

import csv
import hashlib
import math
from collections import Counter, defaultdict
from itertools import combinations, pairwise

import ete3
import pytest
from click.testing import CliRunner
from scipy.stats import spearmanr

import segrec_ete
from segrec_ete.cli import main
from segrec_ete.errors import InputError
from segrec_ete.simulation.run import simulate
from segrec_ete.simulation.settings import GenomeSettings, Settings

RATES = ("dup", "loss", "copy-loss", "inversion", "translocation", "tandem", "segmental")
QUIET = " ".join(f"--{name}-rate 0" for name in RATES)
BUSY = "--species 5 --families 150 --wgds 2 --segmental-rate 0.02 --segment-size 8"
DATED = "((A:1,B:1):3,C:4);"
ONLY_A_CHANGES = "(A:1,B:0);"


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "out"


def run(folder, options="", species=None, flag="--gene-order"):
    arguments = ["simulate", "-o", str(folder), *f"{flag} {options}".split()]
    if species:
        (path := folder.parent / "given.nwk").write_text(species, encoding="utf-8")
        arguments += ["-s", str(path)]
    return CliRunner().invoke(main, arguments)


def make(folder, options="", species=None):
    done = run(folder, options, species)
    assert done.exit_code == 0, done.output
    return folder


def trees(folder, name="truth.nhx"):
    return [ete3.Tree(line) for line in (folder / name).read_text().splitlines()]


def table(folder, name):
    with (folder / name).open(encoding="utf-8") as file:
        return list(csv.DictReader(file, delimiter="\t"))


def contents(folder):
    paths = sorted(path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


def sequences(folder, species):
    """Lists of (gene, strand), in order."""
    genes = defaultdict(list)
    for row in sorted(table(folder, "positions.tsv"), key=lambda row: int(row["start"])):
        if row["gene"].startswith(f"{species}_"):
            genes[row["sequence"]].append((row["gene"], int(row["strand"] + "1")))
    return list(genes.values())


def signed_families(folder, species):
    """Each sequence as its families' numbers, negative on the reverse strand."""
    family = {leaf.name: number for number, tree in enumerate(trees(folder), 1) for leaf in tree}
    return [[family[gene] * sign for gene, sign in genes] for genes in sequences(folder, species)]


def adjacencies(genome):
    return Counter(min((a, b), (-b, -a)) for genes in genome for a, b in pairwise(genes))


def places(folder, species):
    return {
        gene: (sequence, rank, strand)
        for sequence, genes in enumerate(sequences(folder, species))
        for rank, (gene, strand) in enumerate(genes)
    }


def assert_count(count, expected, events_of=1):
    """Within four standard deviations of a Poisson count."""
    assert count == pytest.approx(expected, abs=4 * math.sqrt(expected * events_of))


def test_the_default_example_keeps_half_of_its_pairs_in_long_blocks(folder):
    make(folder)
    assert [(row["branch"], row["copies"]) for row in table(folder, "wgds.tsv")] == [("F+H", "2")]
    place = places(folder, "H")
    pairs = [r for r in table(folder, "true_pairs.tsv") if (r["species"], r["wgd"]) == ("H", "1")]
    assert 0.35 < len({row["family"] for row in pairs}) / 3000 < 0.6
    by_sequences = Counter(frozenset(place[r[g]][0] for g in ("gene_1", "gene_2")) for r in pairs)
    assert sum(count for count in by_sequences.values() if count >= 10) > len(pairs) / 2


def test_a_seed_gives_the_same_bytes_everywhere(folder):
    make(folder, f"{BUSY} --contig-size 20 --wrong-edges 0.1 --isoforms 0.1")
    digest = hashlib.sha256(b"".join(contents(folder).values())).hexdigest()
    assert digest[:16] == "d9a2dcc082e2d0be"


def test_the_function_writes_what_the_command_writes(tmp_path):
    settings = Settings(families=50, wgd_on=["A,B=3"], gene_order=GenomeSettings(isoforms=0.5))
    simulation = simulate(settings, tmp_path / "function")
    make(tmp_path / "command", "--families 50 --wgd-on A,B=3 --isoforms 0.5")
    assert contents(tmp_path / "function") == contents(tmp_path / "command")
    assert simulation.wgd_branches == ["A+B"]
    assert simulation.num_families == len(trees(tmp_path / "function"))
    with pytest.raises(InputError, match="--tandem-rate is nan"):
        GenomeSettings(tandem_rate=math.nan)


def test_the_folder_can_be_reconciled(folder):
    result = segrec_ete.reconcile(make(folder, f"{BUSY} --isoforms 0.2"), solver="lca")
    assert result.forest.num_genes == len(table(folder, "positions.tsv"))
    assert result.notes == []


@pytest.mark.parametrize(
    ("wgds", "copies"),
    [("A,B", (2, 2, 1)), ("A=3", (3, 1, 1)), ("A,C", (2, 2, 2)), ("A,C=3@1 A A@0", (12, 3, 3))],
)
def test_a_genome_duplication_copies_every_chromosome(folder, wgds, copies):
    planted = " ".join(f"--wgd-on {wgd}" for wgd in wgds.split())
    make(folder, f"{QUIET} --families 40 --chromosomes 3 {planted}", DATED)
    ancestral = adjacencies(signed_families(folder, "C"))
    assert len(ancestral) == 40 - 3
    for species, number in zip("ABC", copies, strict=True):
        genome = signed_families(folder, species)
        assert len(genome) == 3 * number
        assert adjacencies(genome) == dict.fromkeys(ancestral, number)


def test_genome_duplications_lie_where_they_were_put(folder):
    planted = "--wgd-on A,B=3@0.9 --wgd-on C=4 --wgd-on C --wgd-on A,C --wgd-on A,B@0"
    make(folder, f"{QUIET} --families 8 {planted}", DATED)
    rows = table(folder, "wgds.tsv")
    assert list(rows[0]) == ["wgd", "branch", "num_species", "time", "families", "copies"]
    assert [(row["branch"], row["time"], row["copies"]) for row in rows] == [
        *(("A+B", "0", "2"), ("A+B", "0.675", "3")),
        *(("C", "0.333333", "4"), ("C", "0.666667", "2"), ("A+C", "-0.1", "2")),
    ]
    for row in rows:
        for node in trees(folder)[0].search_nodes(WGD=row["wgd"]):
            assert (row["branch"], "wgd") == (node.S, node.MODE)
            assert node.get_farthest_leaf()[1] == pytest.approx(1 - float(row["time"]), abs=1e-5)


@pytest.mark.parametrize(("branch", "rate", "age"), [("A", 1.9, 0.5), ("A,B@0", 0.7, 1.2)])
def test_fractionation_removes_pairs_but_never_the_last_copy(folder, branch, rate, age):
    options = f"{QUIET} --families 1000 --wgd-on {branch} --copy-loss-rate {rate}"
    make(folder, options, ONLY_A_CHANGES)
    copies = Counter(abs(gene) for genes in signed_families(folder, "A") for gene in genes)
    assert len(copies) == 1000
    assert_count(Counter(copies.values())[2], 1000 * math.exp(-2 * rate * age))


def test_rates_give_the_expected_numbers_of_genes(folder):
    rates = "--dup-rate 0.3 --tandem-rate 0.4 --loss-rate 0.5 --copy-loss-rate 9"
    make(folder, f"{QUIET} --families 1500 --wgds 0 {rates}", ONLY_A_CHANGES)
    genes = Counter(leaf.S for tree in trees(folder) for leaf in tree)
    assert_count(genes["A"], 1500 * math.exp(0.3 + 0.4 - 0.5), events_of=2)
    modes = Counter(node.MODE for tree in trees(folder) for node in tree.search_nodes(D="Y"))
    assert set(modes) == {"tandem", "dispersed"}
    assert_count(modes["tandem"], modes.total() * 4 / 7)


@pytest.mark.parametrize("change", ["inversion", "translocation"])
def test_a_rearrangement_breaks_two_adjacencies_and_keeps_the_genes(folder, change):
    options = f"{QUIET} --families 3000 --wgds 0 --{change}-rate 0.03"
    make(folder, options, ONLY_A_CHANGES)
    changed, ancestral = signed_families(folder, "A"), signed_families(folder, "B")
    assert_count((adjacencies(ancestral) - adjacencies(changed)).total(), 2 * 90, events_of=2)
    assert sorted(abs(gene) for genes in changed for gene in genes) == list(range(1, 3001))
    gene_sets = [{frozenset(map(abs, genes)) for genes in one} for one in (changed, ancestral)]
    assert len(changed) == 8
    assert (gene_sets[0] == gene_sets[1]) == (change == "inversion")


@pytest.mark.parametrize(("flag", "mode"), [("tandem", "tandem"), ("dup", "dispersed")])
def test_tandem_copies_are_neighbours_and_dispersed_ones_are_not(folder, flag, mode):
    make(folder, f"{QUIET} --families 500 --wgds 0 --{flag}-rate 0.3", ONLY_A_CHANGES)
    place, together = places(folder, "A"), []
    for tree in trees(folder):
        for node in tree.search_nodes(MODE=mode):
            spots = sorted(place[leaf.name] for leaf in node)
            together.append(all(b == (a[0], a[1] + 1, a[2]) for a, b in pairwise(spots)))
    assert len(together) > 100
    assert all(together) if mode == "tandem" else sum(together) < 5


def test_a_segmental_duplication_copies_a_run_of_genes(folder):
    options = f"{QUIET} --families 1000 --wgds 0 --segmental-rate 0.01 --segment-size 10"
    make(folder, options, ONLY_A_CHANGES)
    segments = defaultdict(list)
    for tree in trees(folder):
        for node in tree.search_nodes(MODE="segmental"):
            segments[int(node.SEGMENT)].append(node)
    assert len(segments) > 3
    assert all(5 <= len(nodes) <= 15 for nodes in segments.values())
    place, youngest = places(folder, "A"), segments[max(segments)]
    for side in (0, 1):
        spots = sorted(place[node.children[side].name][:2] for node in youngest)
        assert all(b == (a[0], a[1] + 1) for a, b in pairwise(spots))
    added = adjacencies(signed_families(folder, "A")) - adjacencies(signed_families(folder, "B"))
    novel = added.keys() - adjacencies(signed_families(folder, "B")).keys()
    assert len(novel) <= 2 * len(segments)  # Only at the ends of each copy.


def test_the_true_pairs_are_those_of_the_true_trees(folder):
    make(folder, BUSY)
    expected = Counter()
    for tree in trees(folder):
        assert all(hasattr(node, "MODE") == (node.D == "Y") for node in tree.traverse())
        for one, other in combinations(tree, 2):
            node = one.get_common_ancestor(other) if one.S == other.S else None
            if getattr(node, "MODE", None) in ("wgd", "segmental"):
                event = (node.MODE, node.S, getattr(node, "WGD", ""), getattr(node, "SEGMENT", ""))
                pair = (frozenset((one.name, other.name)), one.S, tree.FAMILY, *event)
                expected[pair] += 1
    rows = [list(row.values()) for row in table(folder, "true_pairs.tsv")]
    assert Counter((frozenset(row[:2]), *row[2:]) for row in rows) == expected
    assert {row[4] for row in rows} == {"wgd", "segmental"}


def test_names_do_not_reveal_the_order(folder):
    make(folder, f"{QUIET} --families 600 --chromosomes 1 --tandem-rate 0.3 --wgds 0", DATED)
    genes = [int(gene.removeprefix("A_g")) for gene, _ in sequences(folder, "A")[0]]
    for numbers in (genes, list(map(abs, signed_families(folder, "A")[0]))):
        assert abs(spearmanr(numbers, range(len(numbers)))[0]) < 0.15
        assert sum(abs(a - b) == 1 for a, b in pairwise(numbers)) < 10


def test_contigs_are_pieces_of_the_chromosomes(tmp_path):
    whole = make(tmp_path / "whole", "--families 1000", DATED)
    broken = make(tmp_path / "broken", "--families 1000 --contig-size 10", DATED)
    contigs = signed_families(broken, "A")
    assert adjacencies(contigs) < adjacencies(signed_families(whole, "A"))
    assert_count(len(contigs), sum(map(len, contigs)) / 10)
    assert contents(whole)["genes.nwk"] == contents(broken)["genes.nwk"]


@pytest.mark.parametrize("share", [0, 0.2, 1])
def test_a_share_of_the_edges_is_wrong_but_not_in_the_truth(tmp_path, share):
    def clades(tree):
        return {frozenset(n.get_leaf_names()) for n in tree.iter_descendants() if n.children}

    exact = contents(make(tmp_path / "exact", BUSY))
    folder = make(tmp_path / "noisy", f"{BUSY} --wrong-edges {share}")
    assert contents(folder) | {"genes.nwk": exact["genes.nwk"]} == exact
    wrong = edges = 0
    for given, true in zip(trees(folder, "genes.nwk"), trees(folder), strict=True):
        assert sorted(given.get_leaf_names()) == sorted(true.get_leaf_names())
        assert len(clades(given)) == len(clades(true))
        wrong += len(clades(given) - clades(true))
        edges += len(clades(true))
    assert_count(wrong, share * edges, events_of=1 - share)


def test_an_isoform_is_the_sister_of_its_gene_and_has_its_position(folder):
    make(folder, f"{BUSY} --isoforms 0.3 --wrong-edges 0.5")
    leaves = [leaf for tree in trees(folder, "genes.nwk") for leaf in tree]
    position = {row.pop("gene"): row for row in table(folder, "positions.tsv")}
    assert sorted(position) == sorted(leaf.name for leaf in leaves)
    isoforms = [leaf for leaf in leaves if leaf.name.endswith(".2")]
    for isoform in isoforms:
        (gene,) = isoform.get_sisters()
        assert (f"{gene.name}.2", gene.get_distance(isoform)) == (isoform.name, 0)
        assert position[gene.name] == position[isoform.name]
    num_genes = sum(map(len, trees(folder)))
    assert len(leaves) == num_genes + len(isoforms)
    assert_count(len(isoforms), 0.3 * num_genes)


def test_the_annotations_agree_with_the_table(folder):
    make(folder, "--families 200 --loss-rate 1 --isoforms 0.3 --contig-size 30", DATED)
    transcripts = {}
    for species in "ABC":
        header, *lines = (folder / "annotations" / f"{species}.gff3").read_text().splitlines()
        assert header == "##gff-version 3"
        features = {}
        for line in lines:
            sequence, _, kind, start, end, _, strand, _, text = line.split("\t")
            attributes = dict(pair.split("=") for pair in text.split(";"))
            assert attributes["ID"] not in features
            features[attributes["ID"]] = [sequence, start, end, strand]
            if kind != "gene":
                parent = features[attributes["Parent"]]
                assert int(parent[1]) <= int(start) < int(end) <= int(parent[2])
            if kind == "mRNA":
                transcripts[attributes["ID"].replace("transcript:", f"{species}_")] = parent
        assert {"gene:g1", "transcript:g1", "CDS:g1"} <= set(features)
        genes = [spot for name, spot in features.items() if name.startswith("gene:")]
        assert all(a[0] != b[0] or int(a[2]) < int(b[1]) for a, b in pairwise(genes))
    rows = {row.pop("gene"): list(row.values()) for row in table(folder, "positions.tsv")}
    assert rows == {gene: transcripts[gene] for gene in rows}
    assert len(transcripts) > len(rows)  # The last gene of a family is in no tree.


def test_awkward_species_names(folder):
    make(folder, "--families 20 --wgd-on x=3 --wgd-on x=3=3", "(('a/b','H. é'),('x=3','.c'));")
    names = {path.name for path in (folder / "annotations").iterdir()}
    assert names == {"a%2Fb.gff3", "H. é.gff3", "x=3.gff3", "%2Ec.gff3"}
    assert [row["copies"] for row in table(folder, "wgds.tsv")] == ["2", "3"]


@pytest.mark.parametrize("flag", ["--gene-order", ""])
def test_a_second_run_leaves_nothing_of_the_first(tmp_path, flag):
    make(tmp_path / "used", "--families 20 --species 6")
    for name in ("used", "fresh"):
        assert run(tmp_path / name, "--families 20 --species 3", flag=flag).exit_code == 0
    assert contents(tmp_path / "used") == contents(tmp_path / "fresh")
    assert (tmp_path / "used" / "annotations").exists() == bool(flag)


@pytest.mark.parametrize("flag", ["--gene-order", ""])
def test_a_second_run_keeps_the_files_of_the_user(folder, flag):
    first = contents(make(folder, "--families 20 --species 6"))
    mine = {
        "annotations/copy.gff3": first["annotations/E.gff3"],
        "annotations/F.gff3": first["annotations/F.gff3"] + b"# edited\n",
        "notes.txt": b"mine",
    }
    for name, content in mine.items():
        (folder / name).write_bytes(content)
    assert run(folder, "--families 20 --species 3", flag=flag).exit_code == 0
    assert mine.items() <= contents(folder).items()
    assert "annotations/E.gff3" not in contents(folder)


@pytest.mark.parametrize(
    ("name", "earlier"),
    [
        *((name, None) for name in ("genes.nwk", "annotations", "annotations/A.gff3")),
        ("positions.tsv", ""),
        ("positions.tsv", "--gene-order"),
        ("annotations/A.gff3", "--gene-order"),
    ],
)
def test_a_file_of_the_user_is_never_replaced(folder, name, earlier):
    if earlier is not None:
        assert run(folder, "--families 20 --seed 2", flag=earlier).exit_code == 0
    (folder / name).parent.mkdir(parents=True, exist_ok=True)
    (folder / name).write_text("mine")
    before = contents(folder)
    done = run(folder, "--families 20")
    assert done.exit_code == 2
    assert f"{folder / name}: cannot write there" in done.stderr
    assert contents(folder) == before


def test_a_failed_run_keeps_the_earlier_one(folder):
    before = contents(make(folder, "--families 20"))
    assert run(folder, "--families 20 --loss-rate 1000").exit_code == 2
    assert contents(folder) == before


@pytest.mark.parametrize(
    "options",
    [
        *(f"--{name}-rate 0.01" for name in RATES[3:]),
        *("--chromosomes 8", "--segment-size 5", "--contig-size 5", "--wrong-edges 0"),
        *("--isoforms 0.1", "--wgd-on A=3", "--wgd-on A,B@0.9"),
    ],
)
def test_options_of_gene_order_need_the_flag(folder, options):
    done = run(folder, options, flag="")
    assert done.exit_code == 2
    assert options.split()[0] in done.stderr
    assert "--gene-order" in done.stderr
    assert not folder.exists()


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ("--families 20 --tandem-rate 50", "The rates explode"),
        ("--families 20 --wgds 100 --copy-loss-rate 0", "The rates explode"),
        ("--families 20 --loss-rate 1000", "The families die out"),
        ("--families 5", "--chromosomes is 8"),
        ("--chromosomes 0", "--chromosomes is 0"),
        ("--contig-size 0", "--contig-size is 0"),
        ("--segment-size 0", "--segment-size is 0"),
        ("--isoforms 20", "--isoforms is 20"),
        ("--wrong-edges -1", "--wrong-edges is -1"),
        ("--inversion-rate 1e6", "--inversion-rate is"),
        ("--copy-loss-rate 1e6", "--copy-loss-rate is"),
        ("--wgd-on Z=3", "no branch 'Z'"),
        *((f"--wgd-on A{end}", "cannot be used") for end in ("=1", "=9", "=", "=x", "@2", "@nan")),
        ("--wgd-on A@0.5=3", "cannot be used"),
    ],
)
def test_bad_options_are_refused_and_nothing_is_written(folder, options, complaint):
    done = run(folder, options)
    assert done.exit_code == 2
    assert complaint in done.stderr
    assert list(folder.parent.iterdir()) == []
