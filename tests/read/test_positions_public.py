"""Real annotation files. The expected places are those of formats/positions/README.md."""

import random

import pytest
from positioned import arrays, positioned, read, write

from segrec_ete import InputError
from segrec_ete.options import Options
from segrec_ete.prepare.inputs import prepare_inputs

# BED counts its starts from 0, so each is one more here than in the file.
EXCERPTS = {
    "ncbi_refseq_bee_isoforms.gff3": {
        "XP_006615831.1": "NW_006263516.1:300786-679279",
        "XP_006615837.1": "NW_006263516.1:679523-684189",
    },
    "ncbi_refseq_human_current_style.gff3": {
        "NP_055935.4": "NC_000002.12:73385758-73609919",
        "NP_009225.1": "NC_000017.11:43044295-43170327",
    },
    "ensembl_plants_rice.gff3": {
        "Os01t0100100-01": "1:2983-10815",
        "Os01t0100200-01": "1:11218-12435",
        "Os01t0100300-00": "1:11372-12284",
    },
    "ensembl_human_grch37.gtf": {
        "ENSP00000334393.3": "1:69091-70008",
        "ENSP00000473460.1": "1:134901-139379",
    },
    "phytozome_poplar.gff3": {
        "Potri.001G000100.1.p": "Chr01:1660-2502",
        "Potri.001G000200.1.p": "Chr01:2906-6646",
        "Potri.001G000300.1.p": "Chr01:8391-8860",
    },
    "maker_wasp.gff3": {
        "PdomMRNAr1.2-04713.1": "PdomSCFr1.2-0200:4180-8027",
        "PdomMRNAr1.2-10674.1": "PdomSCFr1.2-0200:8498-10266",
    },
    "braker.gtf": {"g1.t1": "X1:196-804", "g2.t1": "X1:2363-2849", "g3.t1": "X1:6914-10613"},
    "jgi_mycocosm_neurospora.gff3": {
        "jgi|Neucr2|1|NCU10129T0": "Supercontig_1:1151-2878",
        "jgi|Neucr2|2|NCU09901T0": "Supercontig_1:3178-6443",
    },
    "jgi_old_style_one_gene.gff": {"jgi|Chlre3|873|e_gw.1.7.1": "chr_1:37061-38216"},
    "prokka_with_fasta.gff3": {
        "11111_1#11_04055": "ERS111111|SC|contig000020:241-921",
        "11111_1#11_04056": "ERS111111|SC|contig000020:1144-2019",
    },
    "jcvi_peach.bed": {
        "Prupe.1G000100.1.p": "Pp01:40340-51496",
        "Prupe.1G000200.1.p": "Pp01:42266-44493",
    },
    "genespace_lettuce.bed": {
        "LSAT1v11_C10000001-RA": "Lsat_1_v11_chr1:3031-5742",
        "LSAT1v11_C10000002-RA": "Lsat_1_v11_chr1:13518-14855",
    },
    "mcscanx_arabidopsis.gff": {
        "AT1G01010.1": "at1:3631-5899",
        "AT1G01020.2": "at1:5928-8737",
        "AT1G01030.1": "at1:11649-13714",
    },
    "wgdi_tsi13s.gff": {"tsi13s1g00001": "1:52279-54151", "tsi13s1g00002": "1:55168-118444"},
    "biomart_human_exon_rows.tsv": {
        "ENSG00000012048": "17:41196312-41277500",
        "ENSG00000134323": "2:16080686-16087129",
        "ENSG00000099956": "22:24129150-24176703",
    },
}


@pytest.fixture
def excerpts(data):
    return data / "formats" / "positions"


@pytest.mark.parametrize("form", ["{}", "Genus_species_{}", "{}|Genus_species"])
@pytest.mark.parametrize("name", EXCERPTS)
def test_leaves_get_the_published_places(excerpts, name, form):
    expected = {form.format(gene): place for gene, place in EXCERPTS[name].items()}
    leaves = {"Genus_species": expected}
    detected = positioned(excerpts / name, leaves)
    assert detected.places == leaves
    again = positioned(excerpts / name, leaves, gene_ids=detected.matches["Genus_species"].rule)
    assert (again.places, again.matches) == (detected.places, detected.matches)


@pytest.mark.parametrize("name", [name for name in EXCERPTS if "prokka" not in name])
def test_shuffled_lines_with_windows_ends_give_the_same_places(excerpts, name, tmp_path):
    first, *lines = (excerpts / name).read_text().splitlines()
    random.Random(1).shuffle(lines)
    path = write(tmp_path / "genes.txt", "\r\n".join([first, *lines]))
    assert positioned(path, {"A": EXCERPTS[name]}).places == {"A": EXCERPTS[name]}


def test_one_folder_of_all_formats(excerpts):
    leaves = {
        f"Sp{number}": {f"Sp{number}_{gene}": place for gene, place in genes.items()}
        for number, genes in enumerate(EXCERPTS.values())
    }
    result = positioned(excerpts, leaves)
    assert result.places == leaves
    assert [result.matches[s].file for s in leaves] == [str(excerpts / name) for name in EXCERPTS]
    assert sorted(path.name for path in result.files) == sorted(EXCERPTS)
    assert not result.warnings


def test_the_nine_proteins_of_one_gene_are_one_locus(excerpts):
    path = excerpts / "ncbi_refseq_bee_isoforms.gff3"
    lines = [line for line in path.read_text().splitlines() if "gene=LOC102681557;" in line]
    proteins = {line.partition("protein_id=")[2] for line in lines} - {""}
    result = positioned(path, {"A": [*proteins, "XP_006615837.1"]})
    assert (len(proteins), result.matches["A"].isoforms, len(result.order.loci_start)) == (9, 8, 2)


def test_the_last_number_of_an_original_wgdi_id_is_no_isoform(excerpts):
    names = [f"evm.model.ctg000320_pilon_pilon.{number}" for number in (1, 2, 999)]
    result = positioned(excerpts / "wgdi_tsi13s.gff", {"A": names})
    assert result.places == {"A": {names[0]: "1:52279-54151", names[1]: "1:55168-118444"}}


def test_transcripts_and_symbols_of_a_biomart_export(excerpts):
    for leaf in "ENST00000357654.3", "BRCA1":
        result = positioned(excerpts / "biomart_human_exon_rows.tsv", {"A": [leaf]})
        assert result.places == {"A": {leaf: "17:41196312-41277500"}}
        assert (result.strands[leaf], result.matches["A"].unused_positions) == (-1, 2)


@pytest.mark.parametrize("name", ["mcscanx_yeast.collinearity", "jcvi_tsi13s_self.anchors"])
def test_files_of_blocks_are_refused(excerpts, name):
    with pytest.raises(InputError, match="not in a known format"):
        positioned(excerpts / name, {"A": ["tsi13s1g00016"]})


@pytest.mark.parametrize("name", ["yeast16", "ygob15", "paramecium26", "plants30"])
def test_the_tables_of_the_forests_match_fully(data, name, tmp_path):
    [genes] = (data / name).glob("genes.nwk*")
    inputs = prepare_inputs(genes, data / name / "species.nwk", Options())
    result = read(data / name / "positions.tsv.gz", inputs)
    assert {match.share for match in result.matches.values()} == {1}
    assert sum(map(len, result.places.values())) == inputs.forest.num_genes
    mapping = {
        gene: (sequence, *map(int, span.split("-")))
        for places in result.places.values()
        for gene, place in places.items()
        for sequence, _, span in [place.rpartition(":")]
    }
    assert arrays(read(mapping, inputs).order)[:4] == arrays(result.order)[:4]
