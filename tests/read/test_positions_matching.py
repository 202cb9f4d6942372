"""Leaves find their genes without being told how, and never take those of another species."""

import random
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st
from positioned import arrays, bed, gff3, positioned, read, span, tabbed, write

from segrec_ete import InputError, reconcile
from segrec_ete.model.strings import Strings
from segrec_ete.options import Options
from segrec_ete.prepare.inputs import prepare_inputs
from segrec_ete.read.positions.ids.patterns import Pattern


def names(form, count=5, first=1):
    return [form.format(n=n, v=n % 3 + 1, m=7 * n) for n in range(first, first + count)]


def in_order(leaves, sequence="chr1"):
    return {leaf: span(number, sequence) for number, leaf in enumerate(leaves, 1)}


@pytest.mark.parametrize(
    ("leaf", "attributes", "rule"),
    [
        ("g{n}", "ID=g{n}", "leaf={id} ID={id}"),
        ("Hsap_g{n}", "ID=gene:g{n}", "leaf=Hsap_{id} ID=gene:{id}"),
        ("Hsap_XP_{n}.{v}", "ID=cds-XP_{n}.{v}", "leaf=Hsap_{id} ID=cds-{id}"),
        ("Hsap_P{n}.{v}", "ID=x{m};protein_id=P{n}", "leaf=Hsap_{id}{suffix} protein_id={id}"),
        ("P{n}_Hsap", "ID=P{n}.{v}", "leaf={id}_Hsap ID={id}{suffix}"),
        ("Hsap_P{n}.9", "ID=P{n}.{v}", "leaf=Hsap_{id}.9 ID={id}{suffix}"),
        ("Hsap|G{n}.1.p", "ID=G{n}.1.v3.0", "leaf=Hsap|{id}.p ID={id}.v3.0"),
        ("Hsap_G{n}-PA", "ID=G{n}-RA", "leaf=Hsap_{id}-PA ID={id}-RA"),
        ("Zm{n}_P00{v}", "ID=Zm{n}_T001", "leaf={id}{suffix} ID={id}_T001"),
        ("Hsapg{n}", "ID=g{n}", "leaf=Hsap{id} ID={id}"),
        (
            "sp|Q{n}|N{m}_HUMAN",
            "ID=x{n};Dbxref=UniProt:Q{n}",
            "leaf=sp|{id}|*_HUMAN Dbxref=UniProt:{id}",
        ),
        (
            "jgi|Hs1|{n}|e_gw.{m}.{v}",
            "ID=gene_{v}{m};proteinId={n}",
            "leaf=jgi|Hs1|{id}|* proteinId={id}",
        ),
        ("lcl|NC_{v}.1_cds_NP_{n}.1_{m}", "ID=NP_{n}.1", "leaf=lcl|NC_*_*_{id}_* ID={id}"),
        ("Hsap_gene_g{n}", "ID=gene:g{n}", "leaf=Hsap_gene_{id} ID=gene:{id}"),
        ("Hsap_c{v}_{n}_{m}_", "ID=c{v}:{n}({m})", "leaf=Hsap_{id} ID={id}"),
        ("Hsap_At1g{n}", "ID=AT1G{n}", "leaf=Hsap_{id} ID={id}"),
        ("Hsap_g{n}", "ID=Hsa_g{n}", "leaf=Hsap_{id} ID=Hsa_{id}"),
        ("g{n}", "ID=evm.model.g{n}", "leaf={id} ID=evm.model.{id}"),
        ("Hsap_p{n}", "ID=x{n};orig_protein_id=gnl|WGS:AB|p{n}", None),
    ],
)
@pytest.mark.parametrize("count", [5, 150])
def test_the_rule_is_detected_and_can_be_passed_back(leaf, attributes, rule, count, tmp_path):
    path = write(tmp_path / "genes.gff3", gff3(names(attributes, count)))
    leaves = {"Hsap": in_order(names(leaf, count))}
    result = positioned(path, leaves)
    assert result.places == leaves
    reported = result.matches["Hsap"].rule
    assert rule is None or reported == f"species=Hsap {rule}"
    assert positioned(path, leaves, gene_ids=reported).matches == result.matches


@given(st.text("ab_*", max_size=4), st.text("ab_*", max_size=4), st.text("ab_", max_size=9))
def test_a_wildcard_takes_as_little_as_will_fit(before, after, name):
    def rest(pattern, text):
        fit = re.match(pattern.replace("*", ".*?"), text)
        return text[fit.end() :] if fit else ""

    expected = rest(after[::-1], rest(before, name)[::-1])[::-1]
    assert Pattern(before, after).cut(Strings.of([name])).tolist() == [expected]


def test_what_counts_as_a_suffix():
    cut = ["g.1", "g.t12", "g_P001", "g-T1", "g-RA", "g-PB"]
    kept = ["g", "g_807", "g.PE32", "g.0001", "g.g1", ".1", "12", "g-ra"]
    assert Pattern.parse("{id}{suffix}").cut(Strings.of(cut + kept)).tolist() == ["g"] * 6 + kept


def test_the_attribute_with_the_most_matches_wins(tmp_path):
    attributes = [f"ID=g{n};Alias=g{n + 1}" for n in range(1, 6)]
    leaves = {"A": in_order(names("A_g{n}", first=2))}
    assert positioned(write(tmp_path / "x", gff3(attributes)), leaves).places == leaves


def test_a_tie_with_different_places_is_an_error_that_a_rule_settles(tmp_path):
    path = write(tmp_path / "x", gff3(["ID=g1;Alias=g2", "ID=g2;Alias=g1"]))
    leaves = {"A": ["A_g1", "A_g2"]}
    with pytest.raises(InputError, match=r"two rules .* 'A_g1'.*line 1.*line 2") as caught:
        positioned(path, leaves)
    assert caught.value.advised_options == ("gene_ids",)
    offered = re.findall("'(species=.*?)'", str(caught.value))
    places = [positioned(path, leaves, gene_ids=rule).places["A"]["A_g1"] for rule in offered]
    assert places == [span(1), span(2)]
    assert positioned(path, leaves, gene_ids="Alias").places["A"]["A_g1"] == span(2)


def test_jgi_names_hold_the_number_of_the_protein(tmp_path):
    text = gff3(["ID=gene_1;proteinId=2;transcriptId=1", "ID=gene_2;proteinId=1;transcriptId=2"])
    leaves = {"A": in_order(["jgi|Aa1|2|x", "jgi|Aa1|1|y"])}
    path = write(tmp_path / "A.gff3", text)
    for rule in None, "species=A leaf=jgi|*|{id}|* proteinId={id}":
        assert positioned(path, leaves, gene_ids=rule).places == leaves


@pytest.mark.parametrize(
    ("leaf", "id_"),
    [
        ("Potri.001G00{n}", "Sobic.001G00{n}"),
        ("Potri_g{n}", "Outgroup_g{n}"),
        ("g{n}", "Outgroup_g{n}"),
        ("g{n}", "g{n}_Outgroup"),
        ("g{n}_Potri", "g{n}_Sobic"),
        ("g{n}_Potri", "Sobic_g{n}"),
        ("Potri:g{n}", "Sobic:g{n}"),
        ("Potri_scaffold{v}_{n}", "{n}"),
        ("Potri_P{n}.{v}", "{n}"),
        ("Potri_cov_{m}.{v}_{n}", "{v}_{n}"),
        ("Potri_{n}", "gene_{n}"),
    ],
)
def test_ids_that_only_resemble_the_leaves_do_not_match(leaf, id_, tmp_path):
    path = write(tmp_path / "genes.bed", bed(names(id_, 30)))
    example = r"a leaf is '.+', and an id in .*genes\.bed is '.+' \(name\)"
    with pytest.raises(InputError, match=f"No id .* {example}"):
        positioned(path, {"Potri": names(leaf, 30)})


def test_a_last_number_that_counts_genes_is_no_isoform_in_a_table_of_many_species():
    listed = [f"A_c{contig}.{n}" for contig in range(9) for n in ([1, 2] if contig < 2 else [1])]
    genes = [*listed, *names("B_g{n}", 100)]
    leaves = {"A": [f"A_c{contig}.{n}" for contig in range(9) for n in (1, 2)], "B": ["B_g1"]}
    result = positioned({gene: ("c", n, n) for n, gene in enumerate(genes)}, leaves)
    assert sorted(result.places["A"]) == listed


def test_a_protein_of_two_genes_has_no_place(tmp_path):
    path = write(tmp_path / "x", gff3(f"ID=g{n};protein_id=P{n % 3}" for n in range(1, 5)))
    result = positioned(path, {"A": ["P0", "P1", "P2"]})
    assert result.places == {"A": {"P2": span(2), "P0": span(3)}}
    assert any("several places in the file (1): A 1" in note for note in result.notes)


# Several species


def same_ids(tmp_path, files, counts=(30, 30)):
    """Two species whose genes are g1.t1, g2.t1 and so on, on the sequences "a" and "b"."""
    for file, sequence, count in zip(files, "ab", counts, strict=False):
        write(tmp_path / file, bed(names("g{n}.t1", count), sequence))
    species = zip(["Homo_sapiens", "Mus_musculus"], "ab", counts, strict=True)
    return {name: in_order(names(name + "_g{n}.t1", count), seq) for name, seq, count in species}


@pytest.mark.parametrize(
    "files",
    [
        ("Homo_sapiens.bed", "Mus_musculus.bed"),
        ("homo-sapiens.GRCh38.bed", "v2.MusMusculus.bed"),
        ("Hsapiens_447.gene.bed", "mmus.bed"),
        ("Homo_sapiens/braker.bed", "M_musculus/braker.bed"),
    ],
)
def test_the_names_of_files_tell_species_with_the_same_ids_apart(files, tmp_path):
    leaves = same_ids(tmp_path, files)
    result = positioned(tmp_path, leaves)
    assert (result.places, result.notes) == (leaves, [])


def test_the_folder_of_all_files_names_no_species(tmp_path):
    leaves = same_ids(tmp_path / "Mus_musculus_study", ["Homo_sapiens.bed", "unnamed.bed"])
    result = positioned(tmp_path, leaves)
    assert result.places == leaves
    assert "unnamed.bed to Mus_musculus" in result.warnings[0]


def test_a_short_name_after_a_generic_word(tmp_path):
    leaves = {name: in_order(names(name + "_g{n}"), name) for name in ["M1", "M2"]}
    for name in leaves:
        write(tmp_path / f"genes.{name}.list", bed(names("g{n}"), name))
    assert positioned(tmp_path, leaves).places == leaves


@pytest.mark.parametrize(
    ("species", "file"),
    [
        ("GCF_00000{}.1_ASM7v1_protein", "GCF_00000{}.1_ASM7v1_genomic.bed"),
        ("GCA_00000{}_2_ASM7v1", "GCA_00000{}.2/genomic.bed"),
        ("strain{}.proteins", "strain{}.bed"),
    ],
)
def test_a_species_that_is_named_after_its_file_of_proteins(species, file, tmp_path):
    leaves = {species.format(k): in_order(names(f"x{k}|WP_{{n}}"), f"c{k}") for k in (1, 2)}
    for k in (1, 2):
        write(tmp_path / file.format(k), bed(names("WP_{n}"), f"c{k}"))
    result = positioned(tmp_path, leaves)
    assert (result.places, result.notes) == (leaves, [])


def test_the_longest_name_of_a_species_wins(tmp_path):
    leaves = {name: in_order(names(name + "_g{n}"), name) for name in ["Ecoli", "Ecoli_K12"]}
    for name in leaves:
        write(tmp_path / f"{name}.v1.bed", bed(names("g{n}"), name))
    assert positioned(tmp_path, leaves).places == leaves


def test_files_that_fit_two_species_equally_need_a_rule(tmp_path):
    leaves = same_ids(tmp_path, ["one.bed", "two.bed"])
    with pytest.raises(InputError, match="fit Homo_sapiens, Mus_musculus equally well") as caught:
        positioned(tmp_path, leaves)
    [offered] = re.findall("'(species=.*?)'", str(caught.value))
    for rule in offered, "species=Mus_musculus file=two.bed":
        assert positioned(tmp_path, leaves, gene_ids=rule).places == leaves


def test_files_go_to_the_species_that_they_fit_best_with_a_warning(tmp_path):
    leaves = same_ids(tmp_path, ["one.bed", "two.bed"], counts=(30, 40))
    result = positioned(tmp_path, leaves)
    assert result.places == leaves
    assert "one.bed to Homo_sapiens" in result.warnings[0]


def test_a_species_without_a_file_does_not_borrow_one(tmp_path):
    leaves = same_ids(tmp_path, ["Homo_sapiens.bed"])
    sparse = {name: list(genes)[n::2] for n, (name, genes) in enumerate(leaves.items())}
    result = positioned(tmp_path, sparse)
    assert list(result.places) == ["Homo_sapiens"]
    assert (result.matches["Mus_musculus"].file, result.matches["Mus_musculus"].share) == (None, 0)
    assert "Mus_musculus (0 of 15)" in result.warnings[0]


def test_the_file_of_a_species_outside_the_tree_is_set_aside(tmp_path):
    leaves = same_ids(tmp_path, ["Homo_sapiens.bed", "Danio.bed"])
    del leaves["Mus_musculus"]
    result = positioned(tmp_path, leaves)
    assert result.places == leaves
    assert "Danio.bed for Homo_sapiens" in result.warnings[0]


def test_ids_count_for_more_than_a_wrong_name(tmp_path):
    write(tmp_path / "A.bed", bed(names("b{n}")))
    write(tmp_path / "B.bed", bed(names("a{n}")))
    leaves = {"A": in_order(names("A_a{n}")), "B": in_order(names("B_b{n}"))}
    result = positioned(tmp_path, leaves)
    assert result.places == leaves
    assert "A.bed for B" in result.warnings[0]


@pytest.mark.parametrize("file", ["all.gff", "Athaliana.gff", "Athaliana_Alyrata.gff"])
def test_one_file_of_several_species(file, tmp_path):
    path = write(tmp_path / file, bed(names("AT{n}", 7), "at1") + bed(names("AL{n}", 9), "al1"))
    leaves = {
        "Athaliana": in_order(names("Athaliana_AT{n}.1"), "at1"),
        "Alyrata": in_order(names("AL{n}"), "al1"),
    }
    result = positioned(path, leaves)
    assert result.places == leaves
    assert [result.matches[name].unused_positions for name in leaves] == [2, 4]


def test_one_species_in_several_files(tmp_path):
    write(tmp_path / "chr1.bed", bed(names("g{n}", 900)))
    write(tmp_path / "chr1.gff3", gff3(names("ID=g{n}", 800)))
    write(tmp_path / "plastid.gff3", gff3(["ID=gene-rbcL"], "Pt"))
    leaves = {"A": in_order(names("A_g{n}", 899)) | in_order(["A_rbcL"], "Pt")}
    result = positioned(tmp_path, leaves)
    assert result.places == leaves
    assert result.matches["A"].file.endswith("chr1.bed")
    assert result.matches["A"].unused_positions == 1


def test_two_files_that_give_a_gene_two_places(tmp_path):
    write(tmp_path / "one.bed", bed(names("g{n}", 30)))
    write(tmp_path / "two.bed", bed(["g1", "g3"]))
    message = r"'A_g3' is at chr1:3001-3900 .*one\.bed, line 3.*:2001-2900 .*two\.bed, line 2"
    with pytest.raises(InputError, match=message):
        positioned(tmp_path, {"A": names("A_g{n}", 30)})


# Rules


def test_a_rule_reaches_what_detection_does_not(tmp_path):
    write(tmp_path / "my genes.gff3", gff3(names("ID=x{n};old=v1x{n}y")))
    write(tmp_path / "b.csv", "Gene ID,chr,start,end\nb1,c,1,2\n")
    leaves = {"A": in_order(names("A_n{n}")), "B": {"B_b1": "c:1-2"}}
    result = positioned(
        tmp_path, leaves, gene_ids='species=A file="my genes.gff3" leaf=A_n{id} old=v1x{id}y'
    )
    assert result.places == leaves
    rules = [result.matches[name].rule for name in leaves]
    assert rules[1] == 'species=B leaf=B_{id} "Gene ID"={id}'
    assert positioned(tmp_path, leaves, gene_ids=rules).matches == result.matches


def test_an_attribute_is_asked_only_of_the_files_that_have_it(tmp_path):
    write(tmp_path / "A.gff3", gff3(["ID=g2;Name=g1", "ID=g1;Name=g2"]))
    write(tmp_path / "B.bed", bed(["g1"]))
    leaves = {"A": in_order(["A_g1", "A_g2"]), "B": in_order(["B_g1"])}
    assert positioned(tmp_path, leaves, gene_ids=["Name"]).places == leaves


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ("", "is empty"),
        ("protein_id", "no gene has. They have: ID, Name"),
        ("Name", r"matches no leaf.* 'A_g1', and an id in .* is 'other' \(Name\)"),
        ("leaf=B_{id}", "matches no leaf"),
        ("species=Z ID", "not in the species tree, which has A"),
        ("file=y ID", "names a file that was not read"),
        ("ID=gene:", "must hold {id} once"),
        ("leaf={id}{id}", "must hold {id} once"),
        ("ID={id} Name={id}", "more than one attribute"),
        ("species= ID", "incomplete part"),
        ("file='x", "not closed"),
        (5, "must be a rule or a list"),
        ({"A": "ID"}, "must be a rule or a list"),
    ],
)
def test_a_bad_rule_is_explained(rule, message, tmp_path):
    path = write(tmp_path / "x", gff3(["ID=g1;Name=other"]))
    with pytest.raises(InputError, match=message):
        positioned(path, {"A": ["A_g1"]}, gene_ids=rule)


# Isoforms


@pytest.mark.parametrize(
    ("first", "second", "one_family", "num_loci"),
    [
        ("100 900 x 0 +", "100 900 y 0 +", False, 1),
        ("100 900 g.1 0 +", "200 950 g.2 0 +", False, 1),
        ("100 900 x 0 +", "100 500 y 0 +", False, 1),
        ("100 900 XP_1 0 +", "200 950 XP_2 0 +", True, 1),
        ("100 900 XP_1 0 +", "200 500 XP_2 0 +", False, 2),  # A gene within an intron.
        ("100 900 x 0 +", "200 950 y 0 -", True, 2),
        ("100 900 x 0 +", "896 1700 y 0 +", True, 2),  # Neighbours in an operon.
        ("100 900 g.1 0 +", "1000 1900 g.2 0 +", True, 2),
    ],
)
def test_isoforms_in_a_file_that_names_no_genes(first, second, one_family, num_loci, tmp_path):
    path = write(tmp_path / "x.bed", tabbed(f"c {first}", f"c {second}"))
    leaves = {"A": [first.split()[2], second.split()[2]]}
    result = positioned(path, leaves, one_family=one_family)
    assert (len(result.order.loci_start), result.matches["A"].isoforms) == (num_loci, 2 - num_loci)


def test_a_file_that_names_its_genes_is_believed(tmp_path):
    text = tabbed(
        *("c . gene 100 900 . + . ID=g", "c . gene 100 800 . + . ID=h"),
        *("c . mRNA 100 200 . + . ID=a;Parent=g", "c . mRNA 700 900 . + . ID=b;Parent=g"),
        "c . mRNA 100 800 . + . ID=c;Parent=h",
    )
    result = positioned(write(tmp_path / "x", text), {"A": list("abc")}, one_family=True)
    assert result.places == {"A": {"a": "c:100-900", "b": "c:100-900", "c": "c:100-800"}}
    assert result.notes[0].startswith("Leaves that are extra isoforms of a gene (1): A 1.")


def test_species_share_no_locus():
    result = positioned({"A_1": ("c", 1, 9), "B_1": ("c", 1, 9)}, {"A": ["A_1"], "B": ["B_1"]})
    assert (len(result.order.loci_start), result.order.sequences_name) == (2, ["c", "c"])


# Notes


def test_what_is_left_over_is_counted_for_each_species():
    genes = [*names("A_g{n}", 6), *names("B_g{n}", 1), *names("B_x{n}", 3), "Z_g1"]
    mapping = {gene: ("c", number, number) for number, gene in enumerate(genes)}
    result = positioned(mapping, {"A": names("A_g{n}", 5, first=3), "B": names("B_g{n}", 4)})
    warning, *notes = result.notes
    assert warning.startswith("Warning: Fewer than 50% of the genes have a position in B (1 of 4).")
    assert "a leaf is 'B_g2', and an id in gene_order is 'B_x2'" in warning
    assert notes == [
        "Genes with no position (4): B 3, A 1.",
        "Annotated genes that are in no tree, which is usual (6): B 3, A 2, unknown species 1.",
    ]


def test_notes_stay_short_with_200_species(tmp_path):
    leaves = {f"S{number}": names(f"S{number}_g{{n}}") for number in range(200)}
    for species in leaves:
        write(tmp_path / f"{species}.bed", bed(["g1", "g2", "other"], species))
    result = positioned(tmp_path, leaves)
    assert result.places == {name: in_order(genes[:2], name) for name, genes in leaves.items()}
    assert len("".join(result.notes).replace(str(tmp_path), "")) < 1200


# Simulated genomes


def test_simulated_annotations_give_the_order_of_the_plain_table(segrec, tmp_path):
    options = "--families", 250, "--species", 5, "--isoforms", 0.2, "--contig-size", 20
    segrec("simulate", "-o", "s", "--gene-order", *options)
    folder = tmp_path / "s"
    inputs = prepare_inputs(folder / "genes.nwk", folder / "species.nwk", Options())
    table = read(folder / "positions.tsv", inputs)
    for path in (folder / "annotations").iterdir():
        lines = path.read_text().splitlines(keepends=True)
        write(
            tmp_path / "shuffled" / path.name, "".join(random.Random(1).sample(lines, len(lines)))
        )
    for source, threads in (folder / "annotations", 1), (tmp_path / "shuffled", 4), (folder, 2):
        assert arrays(read(source, inputs, threads=threads).order) == arrays(table.order)
    for name, match in table.matches.items():
        assert match.share == 1
        assert match.isoforms == sum(leaf.endswith(".2") for leaf in table.places[name]) > 0


def test_reconcile_takes_a_folder_and_a_rule(tmp_path):
    write(tmp_path / "A.gff3", gff3(["ID=gene:g1;Name=g2", "ID=gene:g2;Name=g1"]))
    with pytest.raises(InputError, match="two rules"):
        reconcile("((A_g1,A_g2),B_g1);", "(A,B);", gene_order=tmp_path)
    result = reconcile("((A_g1,A_g2),B_g1);", "(A,B);", gene_order=tmp_path, gene_ids="ID")
    assert any("B (0 of 1)" in note for note in result.notes)
