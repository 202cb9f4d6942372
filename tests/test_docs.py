"""Every example in the README and the docs runs, and prints what the page says it does."""

import doctest
import importlib
import os
import re
import runpy
import subprocess
import sysconfig
from pathlib import Path

import pytest

import segrec_ete
from segrec_ete.plugins import registry

ROOT = Path(__file__).parents[1]
PACKAGE = Path(segrec_ete.__file__).parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# A block of Python or shell, and its output if a block of text follows at once.
EXAMPLE = re.compile(r"^```(python|sh)\n(.*?)^```\n(?:\n?```text\n(.*?)^```)?", re.M | re.S)


def trimmed(text):
    return [line.rstrip() for line in text.strip().splitlines()]


@pytest.mark.parametrize(
    "page", [p for p in PAGES if EXAMPLE.search(p.read_text())], ids=lambda p: p.name
)
def test_examples(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", sysconfig.get_path("scripts"), prepend=os.pathsep)
    names = {}
    for language, code, expected in EXAMPLE.findall(page.read_text()):
        if language == "python":
            exec(code, names)
            printed = capsys.readouterr().out
        else:
            done = subprocess.run(["bash", "-e", "-c", code], capture_output=True, text=True)
            assert done.returncode == 0, f"{code}\n{done.stderr}"
            printed = done.stdout
        assert not expected or trimmed(printed) == trimmed(expected)


def test_links_lead_somewhere():
    for page in [*PAGES, ROOT / "CONTRIBUTING.md"]:
        for target in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text()):
            assert (page.parent / target).exists(), f"{page.name}: {target}"


def test_the_readme_lists_every_page_and_shows_the_real_example():
    readme = PAGES[0].read_text()
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []
    script = (ROOT / "examples" / "ete_script.py").read_text()
    assert re.sub(r"noqa: \w+ +\((.*)\)", r"\1", script) in readme


def test_the_pipeline_keeps_its_duplications_and_gains_their_episode(capsys):
    runpy.run_path(ROOT / "examples" / "pipeline_before.py")
    before = capsys.readouterr().out.splitlines()
    runpy.run_path(ROOT / "examples" / "pipeline_after.py")
    assert len(before) == 2
    assert capsys.readouterr().out.splitlines() == [f"{line} human+mouse#1" for line in before]


def test_each_picture_is_shown_once():
    text = "".join(page.read_text() for page in PAGES)
    shown = [Path(target).name for target in re.findall(r"!\[[^]]*\]\(([^)]+)\)", text)]
    kept = [path.name for path in (ROOT / "docs").iterdir() if path.suffix in (".svg", ".png")]
    assert sorted(shown) == sorted(kept)


def test_one_page_has_every_node_feature():
    page = (ROOT / "docs" / "features.md").read_text()
    entries = {**registry.entries("gene_features"), **registry.entries("species_features")}
    built_in = [name for name, entry in entries.items() if entry.built_in]
    assert [name for name in built_in if f"`{name}`" not in page] == []


@pytest.mark.parametrize(
    "path", [p for p in PACKAGE.rglob("*.py") if ">>> " in p.read_text()], ids=lambda p: p.stem
)
def test_docstring_examples(path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    name = ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts)
    counts = doctest.testmod(importlib.import_module(name.removesuffix(".__init__")))
    assert counts.attempted
    assert not counts.failed


def test_the_citation_has_the_version_of_the_package():
    assert f"\nversion: {segrec_ete.__version__}\n" in (ROOT / "CITATION.cff").read_text()
