"""Each format gives the same three genes, and a file that cannot be read says where and why."""

import gzip
import lzma
import os
import tarfile
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from positioned import bed, gff3, positioned, span, tabbed, write

from segrec_ete import InputError
from segrec_ete.read.positions.rows import annotation, chunks, sources

LEAVES = {"A": ["A_p1", "A_p2", "A_p3"]}
PLACES = {"A": {"A_p1": "chr2:101-900", "A_p2": "chr2:2001-3000", "A_p3": "chr10:51-70"}}
ROWS = [
    ("p1", "chr2", 101, 900, "+"),
    ("p2", "chr2", 2001, 3000, "-"),
    ("p3", "chr10", 51, 70, "+"),
]


def rows(form, header=""):
    lines = (
        form.format(id=id_, seq=seq, start=start, end=end, strand=strand, zero=start - 1, n=number)
        for number, (id_, seq, start, end, strand) in enumerate(ROWS, 1)
    )
    return "".join(f"{line}\n" for line in [*filter(None, [header]), *lines])


def features(*lines):
    """Each line is a type, then its attributes."""
    start = "{seq}\t.\t%s\t{start}\t{end}\t.\t{strand}\t.\t%s"
    return rows("\n".join(start % tuple(line.split(" ", 1)) for line in lines))


PLAIN = rows("A_{id}\t{seq}\t{start}\t{end}", "gene\tsequence\tstart\tend")
GFF3 = "##gff-version 3\n" + features(
    "gene ID=gene-G{n};Name=G{n};description=a, b%3B c",
    "mRNA ID=rna-t{n};Parent=gene-G{n}",
    "exon Parent=rna-t{n}",
    "CDS ID=cds-{id};Parent=rna-t{n};protein_id={id}",
)
GTF = features('CDS gene_id "G{n}"; note "a; b=c"; transcript_id "t{n}"; protein_id "{id}";')
FORMATS = {
    "plain": PLAIN,
    "plain in another order": rows("{end}\t{start}\tx\t{seq}\t{id}", "End\tStart\tnote\tSeq\tGene"),
    "plain with no header": rows("{id}\t{seq}\t{start}\t{end}"),
    "plain twice": PLAIN + PLAIN,
    "CSV of R": rows('"{n}","{id}","{seq}",{start},{end}', '"","gene","chrom","start","end"'),
    "table of R": rows('"{n}" "{id}" "{seq}" {start} {end}', '"gene" "chr" "start" "end"'),
    "spreadsheet": rows("{id};{seq};{start}.0;{end}.0;;\n;;;;;", "My genes;;\nid;chr;from;to;;"),
    "commented header": rows("{seq}\t{zero}\t{end}\t{id}", "#chrom\tchromStart\tchromEnd\tname"),
    "BioMart": rows(
        "G{n}\t\t{seq}\t{start}\t{end}\nG{n}\t{id}\t{seq}\t{start}\t{end}",
        "Gene stable ID\tProtein stable ID\tChromosome/scaffold name\tGene start (bp)\t"
        "Gene end (bp)",
    ),
    "NCBI's feature table": rows(
        "CDS\t\t{seq}\t{start}\t{end}\t{strand}\t{id}\tkinase\t{n}",
        "# feature\tchromosome\tgenomic_accession\tstart\tend\tstrand\tproduct_accession\tname\t"
        "GeneID",
    ),
    "BED": rows("{seq}\t{zero}\t{end}\t{id}\t0\t{strand}", 'browser hide all\ntrack name="x y"'),
    "BED with spaces": rows("{seq}  {zero} {end} {id}"),
    "BED12": rows("{seq}\t{zero}\t{end}\t{id}\t0\t{strand}\t{zero}\t{end}\t0\t1\t20,\t0,"),
    "MCScanX": rows("{seq}\t{id}\t{start}\t{end}"),
    "MCScanX with ends reversed": rows("{seq}\t{id}\t{end}\t{start}"),
    "WGDI": rows("{seq}\tnew{n}\t{start}\t{end}\t{strand}\t{n}\t{id}"),
    "Genomicus": rows("{seq}\t{start}\t{end}\t{strand}1\t{id}").replace("+", ""),
    "Genomicus with transcripts": rows("{seq}\t{start}\t{end}\t{strand}\tG{n}\t{id}"),
    "GFF3 with a bare line": GFF3 + "chr2\t.\tCDS\t5\t6\t.\t+\t0\n",
    "EMF": rows("SEQ genus_one {id} {seq} {start} {end} 1 G{n} name\nDATA\n(a,b);\n//"),
    "GFF3": GFF3,
    "GFF3 with spaces": GFF3.replace("\t", " "),
    "GFF3 with sequences": GFF3 + "##FASTA\n>chr2 a b\nACGT\n>chr10\nAC\n",
    "GFF3 with sequences in the middle": GFF3.replace("chr10\t", ">chr2\nACGT\nchr10\t", 1),
    "GFF3 with no genes": features("mRNA ID={id}", "CDS ID=cds;Parent={id}"),
    "GFF3 with only CDS": features("CDS Parent={id}"),
    "GFF3 with one id for all levels": features("gene ID={id}", "mRNA ID={id};Parent={id}"),
    "GFF3 with lists": features("gene ID=G{n};Dbxref=GeneID:{n}0,UniProt:{id}"),
    "GFF3 with escapes": features("gene ID=%70{n}").replace("chr", "%63hr"),
    "GFF3 with polypeptides": features("mRNA ID=t{n}", "polypeptide ID={id};Derives_from=t{n}"),
    "GFF3 with alignments": GFF3 + tabbed("chr2 blast protein_match 1 9 . + . ID=p2;Name=p1"),
    "GTF": GTF,
    "GTF that repeats ids of no leaf": GTF + GTF.replace("chr", "x").replace("protein_id", "x"),
    "GTF of exons": features('exon gene_id "G{n}"; transcript_id "{id}";'),
    "GTF from a spreadsheet": features('CDS "gene_id ""G{n}""; x """"; protein_id ""{id}"";"'),
    "GTF of AUGUSTUS": features("gene G{n}", "transcript {id}"),
}
SAVED = {
    "Windows": lambda text: b"\xef\xbb\xbf" + text.replace("\n", "\r\n").encode(),
    "old Mac": lambda text: text.replace("\n", "\r").encode(),
    "UTF-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "code page": lambda text: ("# Müller\n" + text).encode("cp1252"),
    "no last line end": lambda text: text.rstrip().encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode()),
}


@pytest.mark.parametrize("name", FORMATS)
def test_the_format_is_told_from_the_content(name, tmp_path):
    result = positioned(write(tmp_path / "genes.gff", FORMATS[name]), LEAVES)
    assert result.places == PLACES
    assert result.order.sequences_name == ["chr2", "chr10"]
    assert result.matches["A"].unused_positions == 0


@pytest.mark.parametrize("how", SAVED)
@pytest.mark.parametrize("name", ["plain", "GFF3", "BED"])
def test_however_it_was_saved(name, how, tmp_path):
    assert positioned(write(tmp_path / "x", SAVED[how](FORMATS[name])), LEAVES).places == PLACES


@pytest.mark.parametrize("size", [7, 64])
@pytest.mark.parametrize("name", ["plain", "GFF3 with sequences in the middle", "GTF", "EMF"])
def test_the_size_of_the_chunks_has_no_effect(name, size, tmp_path, monkeypatch):
    monkeypatch.setattr(chunks, "_CHUNK_BYTES", size)
    path = write(tmp_path / "x", SAVED["Windows"]("# comment\n" * 30 + FORMATS[name]))
    assert positioned(path, LEAVES).places == PLACES


@pytest.mark.parametrize(
    "name", ["BED", "WGDI", "Genomicus", "GFF3", "GTF", "NCBI's feature table"]
)
def test_strands(name, tmp_path):
    strands = positioned(write(tmp_path / "x", FORMATS[name]), LEAVES).strands
    assert strands == {"A_p1": 1, "A_p2": -1, "A_p3": 1}


@pytest.mark.parametrize(
    ("text", "place"),
    [
        ("1\t5\t100\t200\n1\t6\t300\t400\n1\t700\t500\t600\n", "1:100-200"),
        ("1\t99\t200\t5\n1\t300\t400\t6\n", "1:100-200"),
    ],
    ids=["MCScanX", "BED"],
)
def test_ids_and_sequences_that_are_numbers(text, place, tmp_path):
    assert positioned(write(tmp_path / "x", text), {"A": ["A_5"]}).places == {"A": {"A_5": place}}


def test_a_gene_without_a_line_covers_its_transcripts(tmp_path):
    text = tabbed(
        'c . CDS 500 600 . + 0 gene_id "g"; transcript_id "t1";',
        'c . CDS 50 60 . + 0 gene_id "h"; transcript_id "t3";',
        'c . exon 100 200 . + . gene_id "g"; transcript_id "t2";',
    )
    places = positioned(write(tmp_path / "x", text), {"A": ["t1", "t2", "t3"]}).places
    assert places == {"A": {"t1": "c:100-600", "t2": "c:100-600", "t3": "c:50-60"}}


def test_a_trans_spliced_gene_is_no_error(tmp_path):
    text = tabbed(
        "c . gene 100 200 . + . ID=g1;part=1",
        "c . gene 700 800 . - . ID=g1;part=2",
        "c . gene 300 400 . + . ID=g2;exception=trans-splicing",
        "d . gene 300 400 . + . ID=g2;exception=trans-splicing",
    )
    result = positioned(write(tmp_path / "x", text), {"A": ["g1", "g2"]})
    assert result.places == {"A": {"g1": "c:100-800"}}


def test_a_column_of_species_tells_the_same_ids_apart(tmp_path):
    text = "species,gene,chr,start,end\nB,g1,c,1,9\nA,g1,c,11,19\nB,g2,c,21,29\n"
    result = positioned(write(tmp_path / "x", text), {"A": ["A_g1"], "B": ["B_g1"]})
    assert result.places == {"A": {"A_g1": "c:11-19"}, "B": {"B_g1": "c:1-9"}}


# Files, folders and archives


@pytest.fixture
def folder(tmp_path):
    write(tmp_path / "in" / "A" / "genomic.gff", gff3(["ID=g1", "ID=g2"]))
    write(tmp_path / "in" / "B.bed.gz", gzip.compress(bed(["g2", "g1"]).encode()))
    write(tmp_path / "in" / "README", "Two genomes.\n")
    write(tmp_path / "in" / "A.faa", ">g1\nMKV\n")
    write(tmp_path / "in" / "hits.tsv", "g1\tg2\t100\t300\t0\t0\t1\t300\t1\t300\t0.0\t600\n")
    write(tmp_path / "in" / "B.bed.gz.tbi", b"\0\1\2\3")
    write(tmp_path / "in" / ".hidden.gff", "broken")
    return tmp_path / "in"


TWO = {"A": {"A_g1": span(1), "A_g2": span(2)}, "B": {"B_g1": span(2), "B_g2": span(1)}}


def test_a_folder_is_searched_and_what_else_it_holds_is_named(folder):
    os.symlink(folder, folder / "A" / "loop")
    result = positioned(folder, TWO)
    assert result.places == TWO
    assert result.files == [folder / "A" / "genomic.gff", folder / "B.bed.gz"]
    [note] = result.notes
    assert note.startswith("4 files held no gene positions")
    assert "hits.tsv" in note


def test_paths_may_repeat_and_come_in_any_order(folder):
    paths = [folder / "B.bed.gz", str(folder / "A"), folder / "A" / "genomic.gff"]
    one, other = positioned(paths, TWO, threads=1), positioned(reversed(paths), TWO, threads=3)
    assert (one.places, one.matches, one.notes) == (TWO, other.matches, other.notes)


def test_archives(folder, tmp_path):
    with tarfile.open(tmp_path / "all.tgz", "w:gz") as archive:
        archive.add(folder, "data")
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        for path in folder.rglob("*"):
            archive.write(path, path.relative_to(folder))
    for path in tmp_path / "all.tgz", tmp_path / "all.zip":
        result = positioned(path, TWO)
        assert (result.places, result.files) == (TWO, [path])


def test_a_broken_annotation_in_a_folder_is_not_passed_over(folder):
    write(folder / "C.gff3", "<html>404 Not Found</html>\n")
    with pytest.raises(InputError, match=r"C\.gff3, line 1: '<html>404"):
        positioned(folder, TWO)


# Mappings


def test_a_mapping():
    mapping = {
        "A_p1": ("chr2", np.int64(101), 900.0),
        "A_p2": ["chr2", "2001", 3000, "-"],
        "A_p3": (10, 70, 51),
        "other": ("x", 1, 1),
    }
    result = positioned(mapping, LEAVES)
    assert result.places == {"A": PLACES["A"] | {"A_p3": "10:51-70"}}
    assert result.strands == {"A_p1": 0, "A_p2": -1, "A_p3": -1}
    assert (result.matches["A"].unused_positions, result.files) == (1, [])


@pytest.mark.parametrize(
    "place",
    [
        *(None, "c12", ("c", 1), ("c", 1, 2, "+", 5), ("", 1, 2), (None, 1, 2), ("c", 1.5, 2)),
        *(("c", -1, 2), ("c", 1, float("nan")), ("c", True, 2), ("c", 1, 10**30), ("c", "x", 2)),
    ],
)
def test_a_bad_place_in_a_mapping_names_its_gene(place):
    with pytest.raises(InputError, match=r"gene_order\['A_p2'\] is "):
        positioned({"A_p1": ("c", 1, 2), "A_p2": place}, LEAVES)


@pytest.mark.parametrize(
    "given", [{}, {5: ("c", 1, 2)}, [], 7, "", [3], b"x", pd.DataFrame({"a": [1]})]
)
def test_other_objects_are_refused(given):
    with pytest.raises(InputError, match=r"^gene_order "):
        positioned(given, LEAVES)


# Faults


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PLAIN + "\n# c\nx\tc\tten\t20\n", r"line 7: the start \(column 3\) is 'ten'"),
        (PLAIN + "x\tc\t10\n", r"line 5: the end \(column 4\) is missing"),
        (PLAIN + "x\tc\t-5\t20\n", "line 5: the start .* is '-5'"),
        (PLAIN + "x\tc\t1.5\t20\n", "line 5: the start .* is '1.5'"),
        (PLAIN + "x\tc\t2.000\t3000\n", "line 5: the start .* is '2.000'"),
        (PLAIN + f"x\tc\t1\t{10**12}\n", "line 5: the end .* from 0 to 999,999,999,999"),
        (PLAIN + "x\t\t10\t20\n", r"line 5: the sequence \(column 2\) is missing"),
        (PLAIN + "\tc\t10\t20\n", r"line 5: the id \(column 1\) is missing"),
        (bed(["p1", "p2", "p3"]).replace("1000", "x"), "line 1: the start .* is 'x'"),
        (GFF3 + "chr2\t.\texon\t5", r"line 14: the end \(column 5\) is missing"),
        (GFF3 + "chr2\t.\tgene\t5\t6\n", r"line 14: the strand \(column 7\) is missing"),
        ("gene\tplace\np1\tchr2\n", r"line 1: 'gene\\tplace' is not in a known format"),
        ("gene,protein,start,end\nG1,p1,1,9\n", "line 1: .* is not in a known format"),
        ("gene,sequence,start,end\n", "it has no rows of genes"),
        ("chr2\t100\t900\n", "line 1: .* is not in a known format"),
        (">p1\nMKV\n", "line 1: this is a FASTA file"),
        ("LOCUS       chr2\n", "line 1: this is a GenBank or EMBL file"),
        ("##gff-version 3\n", "the file holds no genes"),
        ("", "the file holds no genes"),
        (b"\x89PNG\0\0", "this is not a text file"),
        (gzip.compress(PLAIN.encode())[:-9], "the gzip data is damaged"),
    ],
    ids=range(21),
)
def test_a_fault_is_named_with_its_file_and_line(text, message, tmp_path):
    path = write(tmp_path / "genes.txt", text)
    with pytest.raises(InputError, match=rf"genes\.txt[,:] {message}"):
        positioned(path, LEAVES)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("A_p2\tchr2\t2001\t3001", r"'A_p2' is at chr2:2001-3000 .*line 3.*-3001 .*line 5"),
        ("x\tc\t1\t2\nx\td\t1\t2", r"'x' is at c:1-2 .*line 5.* d:1-2 .*line 6"),
    ],
)
def test_the_plain_table_gives_no_id_two_places(row, message, tmp_path):
    with pytest.raises(InputError, match=message):
        positioned(write(tmp_path / "genes.txt", PLAIN + row), LEAVES)


def test_lines_are_counted_across_chunks(tmp_path, monkeypatch):
    monkeypatch.setattr(chunks, "_CHUNK_BYTES", 101)
    text = bed(f"g{n}" for n in range(400)) + "chr1\t5\tx\tg\n"
    result = positioned(write(tmp_path / "x", SAVED["Windows"](text)), {"A": ["g1"]})
    assert "line 401: the end" in result.notes[0]


def test_paths_with_nothing_to_read(tmp_path):
    with pytest.raises(InputError, match="the folder holds no files"):
        positioned(tmp_path, LEAVES)
    with pytest.raises(InputError, match="absent: cannot be read"):
        positioned(tmp_path / "absent", LEAVES)
    write(tmp_path / "genes.tsv", "gen\tplace\n")
    with pytest.raises(InputError, match=r"No gene positions were found\. .*genes\.tsv, line 1"):
        positioned(tmp_path, LEAVES)


@pytest.mark.parametrize(
    ("module", "limit", "value", "message"),
    [
        (chunks, "MAX_FILE_BYTES", 500, "GiB of text"),
        (chunks, "MAX_LINE_BYTES", 20, "the line passes the limit"),
        (annotation, "MAX_ITEMS", 10, "rows and ids"),
        (annotation, "MAX_ID_BYTES", 10, "GiB of ids"),
        (annotation, "MAX_ATTRIBUTES", 2, "attributes or columns"),
        (sources, "MAX_FILES", 1, "more files than the limit"),
    ],
)
def test_limits(module, limit, value, message, tmp_path, monkeypatch):
    for name in "ab":
        write(tmp_path / f"{name}.gff.gz", gzip.compress(GFF3.encode()))
    monkeypatch.setattr(chunks, "_CHUNK_BYTES", 16)
    assert positioned(tmp_path, LEAVES).places == PLACES
    monkeypatch.setattr(module, limit, value)
    with pytest.raises(InputError, match=message):
        positioned(tmp_path, LEAVES)


def test_a_huge_file_is_refused_before_it_is_read(tmp_path):
    os.truncate(write(tmp_path / "x", PLAIN), chunks.MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="limit of 8 GiB"):
        positioned(tmp_path / "x", LEAVES)


def test_damaged_files_are_read_or_refused(tmp_path):
    outcomes = set()
    edits = st.tuples(
        st.integers(0, 999), st.integers(0, 9), st.text('\t\n ;=,"%#>.1p*{é', max_size=4)
    )

    @settings(max_examples=300)
    @given(st.sampled_from(list(FORMATS.values())), st.lists(edits, min_size=1, max_size=4))
    def check(text, changes):
        for at, size, new in changes:
            at %= len(text) + 1
            text = text[:at] + new + text[at + size :]
        try:
            order = positioned(write(tmp_path / "x", text), LEAVES).order
        except InputError:
            outcomes.add("refused")
        else:
            outcomes.add("read")
            assert (order.loci_start <= order.loci_end).all()

    check()
    assert outcomes == {"read", "refused"}
