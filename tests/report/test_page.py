"""The report is one file that holds the result, and whose table sorts in a real browser."""

import json
import os
import shutil
import subprocess
from html.parser import HTMLParser

import pytest
from genomes import usual

import segrec_ete
from segrec_ete.report.page import write_page
from segrec_ete.report.summary import CAVEAT

SPECIES = "((s2,s10),s1);"
# Counts of 1,000, 30 and 9 come in another order if they are sorted as text, or cut at the comma.
GENES = "(s10,s10);" * 1000 + "(s2,s2);" * 9 + "(s1,s1);" * 30 + "(s1,s2,s10);"


class Page(HTMLParser):
    """The elements of a page, and the text in and under each one that has an id."""

    def __init__(self, source):
        super().__init__()
        self.elements, self._pieces, self._open = [], {}, {}
        self.feed(source)

    def handle_starttag(self, tag, attributes):
        self.elements.append((tag, dict(attributes)))
        if name := dict(attributes).get("id"):
            self._open[tag] = self._pieces[name] = []

    def handle_endtag(self, tag):
        self._open.pop(tag, None)

    def handle_data(self, data):
        for pieces in self._open.values():
            pieces.append(data)

    def text(self, name):
        return " ".join(" ".join(self._pieces[name]).split())

    def count(self, tag):
        return sum(found == tag for found, _ in self.elements)


def report(folder, genes, species, **options):
    result = segrec_ete.reconcile(genes, species, **options)
    write_page(result, folder / "report.html")
    return (folder / "report.html").read_text(encoding="utf-8")


def in_browser(folder, source, script):
    """Open the page in Chromium, and return what `script` returns there."""
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        pytest.skip("chromium is not on PATH")
    probe = f"""<pre id="answer"></pre><script>onload = () =>
        document.getElementById("answer").textContent = JSON.stringify((() => {{ {script} }})());
        </script></body>"""
    path = folder / "probed.html"
    path.write_text(source.replace("</body>", probe), encoding="utf-8")
    command = [
        chromium,
        *(["--no-sandbox"] if os.name == "posix" and os.geteuid() == 0 else []),
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        f"--user-data-dir={folder / 'profile'}",
        "--window-size=1100,800",
        "--dump-dom",
        path.as_uri(),
    ]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120, check=True)
    return json.loads(Page(done.stdout).text("answer"))


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    return report(tmp_path_factory.mktemp("page"), GENES, SPECIES, branch_limits={"s2": 4})


def test_the_page_holds_the_result_and_how_it_was_made(source):
    page = Page(source)
    assert page.text("totals") == (
        "Families 1,040 Genes 2,081 Species 3 Duplications 1,039 Episodes 3 Losses 0"
    )
    assert page.text("verdict").endswith("the cost is 9 , proven optimal.")
    assert "s10 1 1 1 1,000 0 1,001 1,000 1,000 99.9%" in page.text("species")
    assert "not tested" in page.text("called")
    assert "Rooted 1 unrooted tree" in page.text("notes")
    assert "<code>branch_limits</code></dt><dd>s2: 4</dd>" in source
    assert f"<strong>{CAVEAT}</strong>" in source
    assert page.count("svg") == 1


def test_the_page_states_the_gap(tmp_path):
    genes = "((s2,s10),(s2,s10)); (s2,s2);"
    verdict = Page(report(tmp_path, genes, SPECIES, solver="lca")).text("verdict")
    assert "not proven optimal: the optimum is at least" in verdict


def test_the_page_needs_no_other_file(source):
    links = {
        value
        for _, attributes in Page(source).elements
        for name, value in attributes.items()
        if name in ("href", "src", "xlink:href")
    }
    assert {link for link in links if not link.startswith("#")} == {"data:,"}
    assert "url(" not in source
    assert "@import" not in source


def test_the_page_is_the_same_every_time(source, tmp_path):
    assert report(tmp_path, GENES, SPECIES, branch_limits={"s2": 4}) == source


def test_names_stay_text(tmp_path):
    species = "(('<b>','</svg><script>'),('{{ 7 }}','a\tb\x01'));"
    page = Page(
        report(tmp_path, [species, "('<b>','<b>');", "('<b>','<i>');"], species, prune=True)
    )
    assert [page.count(tag) for tag in ("b", "i", "script")] == [0, 0, 1]
    for name in ("<b>", "</svg><script>", "{{ 7 }}", r"a\tb\x01"):
        assert name in page.text("species")
    assert "<i>" in page.text("notes")


def test_the_page_gives_the_genes_of_each_branch_and_the_families_that_changed(tmp_path):
    genes = {"<hox>": "(((A_1,B_1),A_2),C_1);", "adh": "(A_3,C_2);"}
    text = Page(report(tmp_path, genes, "((A,B)AB,C)R;")).text("genes")
    assert "R 2 AB 3 1 0 0 1 0 0 <hox> +1 A 3 0 0 0 0 0 0 B 1 0 2 0 0 1 1 <hox> −1, adh −1" in text


def test_a_species_tree_too_large_to_draw_still_gets_its_table(tmp_path):
    species = "(" * 1499 + "s0" + "".join(f",s{n})" for n in range(1, 1500)) + ";"
    source = report(tmp_path, "(s0,s1);", species, solver="lca")
    assert "too large to draw" in source
    assert [Page(source).count(tag) for tag in ("svg", "tr")] == [0, 3 + 2 * 2999]


def test_the_table_sorts_in_a_browser(source, tmp_path):
    script = """
        const buttons = [...document.querySelectorAll("#species thead button")];
        return ["Duplications", "Duplications", "Retained share", "Branch"].map(name => {
            buttons.find(button => button.textContent === name).focus();
            document.activeElement.click();
            const sorted = [...document.querySelectorAll("#species th[aria-sort]")];
            return [
                ...sorted.map(th => `${th.textContent} ${th.getAttribute("aria-sort")}`),
                [...document.querySelectorAll("#species tr > th[scope=row]")]
                    .map(th => th.textContent).join(" "),
            ];
        });
    """
    assert in_browser(tmp_path, source, script) == [
        ["Duplications descending", "s10 s1 s2"],
        ["Duplications ascending", "s2 s1 s10"],
        ["Retained share descending", "s10 s1 s2"],
        ["Branch ascending", "s1 s2 s10"],
    ]


def test_the_page_is_small_and_fits_the_window_on_the_largest_data(data, tmp_path):
    folder = data / "angiosperms58"
    source = report(tmp_path, folder / "genes.nwk.gz", folder / "species.nwk")
    assert len(source.encode()) < 400_000
    script = """
        const parts = [...document.querySelectorAll("html, figure, .window")];
        return parts.map(part => part.scrollWidth - part.clientWidth);
    """
    assert in_browser(tmp_path, source, script) == [0] * 5


def test_with_gene_order_it_opens_with_the_calls_and_their_dot_plots(tmp_path):
    write_page(usual().result, tmp_path / "report.html")
    source = (tmp_path / "report.html").read_text(encoding="utf-8")
    script = """
        const table = document.getElementById("branches");
        table.tHead.rows[0].cells[1].click();
        return {
            headings: [...document.querySelectorAll("h2, h3")].slice(0, 3).map(h => h.textContent),
            pictures: [...document.images].map(image => image.naturalWidth > 500),
            matches: [...document.querySelectorAll("#matches tbody tr")].map(row =>
                row.cells[0].textContent + " " + row.cells[5].textContent),
            first: [...table.tBodies[0].rows[0].cells].slice(0, 2).map(cell => cell.textContent),
            overflow: document.documentElement.scrollWidth - document.documentElement.clientWidth,
        };
    """
    assert in_browser(tmp_path, source, script) == {
        "headings": ["Genome duplications", "AC: 2 copies", "Gene positions"],
        "pictures": [True],
        "matches": [f"{species} 100.0%" for species in "ABCDE"],
        "first": ["AC", "genome"],
        "overflow": 0,
    }
