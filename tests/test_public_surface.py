"""The two promises: programs keep working, and stored results keep opening."""

import dataclasses
import inspect
import json
import re
from pathlib import Path

import click
import pytest
from genomes import read_table, usual, with_errors
from promised import PROMISED

import segrec_ete
from segrec_ete import api, cli
from segrec_ete.plugins import registry

HERE = Path(__file__).parent
DOCS = "".join(page.read_text() for page in (HERE.parent / "docs").glob("*.md"))


def parameters(name, function):
    for index, p in enumerate(inspect.signature(function).parameters.values()):
        place = index if p.kind is p.POSITIONAL_OR_KEYWORD else p.kind.name.lower()
        default = "" if p.default is p.empty else f"={p.default!r}"
        yield f"{name}({place}: {p.name}{default})"


def python_surface():
    yield from parameters("reconcile_segmental", api.reconcile_segmental)
    for name in segrec_ete.__all__:
        thing = getattr(segrec_ete, name)
        yield name
        if inspect.isfunction(thing):
            yield from parameters(name, thing)
        elif inspect.isclass(thing) and issubclass(thing, Exception):
            yield from (f"{name} is {base.__name__}" for base in thing.__bases__)
        elif dataclasses.is_dataclass(thing):
            yield from (f"{name}.{field.name}" for field in dataclasses.fields(thing))
            if issubclass(thing, segrec_ete.Subtree):
                yield from (f"{name}.{n}" for n in ("leaves", "root") if hasattr(thing, n))
        elif thing is segrec_ete.Note:
            yield from (f"{name}.{field}" for field in thing.__annotations__)
        elif inspect.isclass(thing):
            for member, value in inspect.getmembers(thing):
                if not member.startswith("_"):
                    yield f"{name}.{member}"
                    if inspect.isfunction(value):
                        yield from parameters(f"{name}.{member}", value)


def flags():
    for name, command in cli.main.commands.items():
        for option in command.params:
            if isinstance(option, click.Option):
                yield from ((name, flag) for flag in option.opts)


def output_surface(result, folder):
    also = ["orthologs.tsv", "paralogs.tsv", "losses.tsv", "families.tsv", "losses.nhx"]
    also += ["blocks_between.tsv", "genes.tsv", "ancestors.tsv", "changes.tsv"]
    for key, value in result.write(folder, also=also).items():
        yield f"summary.json {key}"
        if isinstance(value, dict):
            yield from (f"summary.json {key}.{inner}" for inner in value)
    for path in sorted(folder.glob("*.tsv")):
        columns = path.read_text().splitlines()[0].split("\t")
        yield from (f"{path.name} {index} {column}" for index, column in enumerate(columns))
    for path in sorted(folder.glob("*.nhx")):
        yield from (
            f"{path.name} {tag}" for tag in sorted(set(re.findall(r":(\w+)=", path.read_text())))
        )
    for kind in registry.KINDS:
        yield from (
            f"segrec_{kind} {n}" for n, entry in registry.entries(kind).items() if entry.built_in
        )


def surface(folder):
    commands = [f"segrec {name}" for name in cli.main.commands]
    options = [f"segrec {name} {flag}" for name, flag in flags()]
    arrays = [f"ResultView.{owner}.{name}" for owner, names in PROMISED.items() for name in names]
    outputs = [
        *output_surface(usual().result, folder / "given"),
        *output_surface(with_errors().corrected, folder / "corrected"),
    ]
    return [*python_surface(), *arrays, *commands, *options, *outputs]


def test_the_surface_is_as_pinned(tmp_path):
    assert set(surface(tmp_path)) == set((HERE / "public_surface.txt").read_text().splitlines())


def test_the_arrays_that_plugins_are_promised():
    forest = segrec_ete.reconcile("(A_1,(A_2,B_1));", "(B,A);").forest
    nodes = {"parent": [4, 3, 3, 4, -1], "left": [-1, -1, -1, 1, 0], "right": [-1, -1, -1, 2, 3]}
    nodes |= {"family": [0] * 5, "lca": [0, 0, 1, 2, 2]}
    assert {name: list(getattr(forest, f"nodes_{name}")) for name in nodes} == nodes
    branches = {"name": ["A", "B", "A+B"], "parent": [2, 2, -1], "depth": [1, 1, 0]}
    branches |= {"left": [-1, -1, 0], "right": [-1, -1, 1]}
    assert {
        name: list(getattr(forest.species, f"branches_{name}")) for name in branches
    } == branches
    assert (list(forest.families_root), forest.species.root) == ([4], 2)


def test_the_docs_name_all_of_it():
    page = (HERE.parent / "docs" / "api.md").read_text()
    assert [n for n in segrec_ete.__all__ if not re.search(f"`{n}`|::: .*\\.{n}\n", page)] == []
    arguments = inspect.signature(segrec_ete.reconcile).parameters
    assert [name for name in arguments if f" {name}: " not in segrec_ete.reconcile.__doc__] == []
    named = DOCS + DOCS.replace("`-", "`--")  # MultRec's flags take one dash or two.
    assert [flag for _, flag in flags() if not re.search(f"`{flag}[` ]", named)] == []


def test_every_public_name_has_a_docstring():
    things = {name: getattr(segrec_ete, name) for name in segrec_ete.__all__ if name[0] != "_"}
    for name, thing in list(things.items()):
        if inspect.isclass(thing):
            own = {f"{name}.{m}": value for m, value in vars(thing).items() if m[0] != "_"}
            things |= {m: v for m, v in own.items() if callable(v) or hasattr(v, "__get__")}
    slots = [name for name, thing in things.items() if inspect.ismemberdescriptor(thing)]
    assert [name for name, thing in things.items() if not thing.__doc__] == slots
    for name in (name for name, thing in things.items() if dataclasses.is_dataclass(thing)):
        fields = [field.name for field in dataclasses.fields(things[name])]
        assert [f for f in fields if f" {f}: " not in things[name].__doc__] == [], name


def test_the_method_and_the_function_refuse_an_unknown_option():
    with pytest.raises(TypeError, match="dup_costs"):
        segrec_ete.reconcile("(A_1,B_1);", "(A,B);", dup_costs=2)
    with pytest.raises(TypeError, match="dup_costs"):
        api.reconcile_segmental("(A_1,B_1);", "(A,B);", dup_costs=2)


def test_options_have_the_same_names_in_python_and_the_shell():
    arguments = set(inspect.signature(segrec_ete.reconcile).parameters)
    shell = {flag[2:].replace("-", "_") for name, flag in flags() if name == "reconcile"}
    only_for_objects = {"annotate", "reshape"}
    assert arguments - shell == {"gene_trees", "branch_limits", "progress", *only_for_objects}


def test_a_folder_of_format_version_1_reads_whole(tmp_path):
    folder = HERE / "format_1"
    stored = json.loads((folder / "summary.json").read_text())
    again = segrec_ete.reconcile(folder, dup_cost=stored["parameters"]["dup_cost"]).write(tmp_path)
    for key in ("cost", "optimal", "num_episodes", "num_duplications", "num_losses", "num_genes"):
        assert again[key] == stored[key]
    for name in ("genes.nhx", "species.nhx"):
        assert (tmp_path / name).read_text() == (folder / name).read_text()
    for name in ("branches.tsv", "duplications.tsv"):  # New columns may follow the old ones.
        for old, new in zip(read_table(folder / name), read_table(tmp_path / name), strict=True):
            assert list(new.items())[: len(old)] == list(old.items())


def test_a_folder_with_gene_order_reads_whole(tmp_path):
    """Release 1.1.0 wrote it. A better method may find other blocks, but not other columns."""
    folder = HERE / "format_1_gene_order"
    stored = json.loads((folder / "summary.json").read_text())
    again = segrec_ete.reconcile(folder, gene_order=folder / "positions.tsv.gz").write(tmp_path)
    for key in ("cost", "num_episodes", "num_duplications", "num_losses", "num_genes"):
        assert again[key] == stored[key]
    (old,), (new,) = stored["genome_duplications"], again["genome_duplications"]
    assert new == {**new, **old, "coverage": pytest.approx(old["coverage"], abs=0.05)}
    # That release denied an event above the root, which these families cannot show.
    species = (folder / "species.nhx").read_text().replace("CALL=none];", "CALL=untested];")
    assert (tmp_path / "species.nhx").read_text() == species
    for name in ("branches", "duplications", "blocks", "anchors", "episodes"):
        old, new = (list(read_table(place / f"{name}.tsv")[0]) for place in (folder, tmp_path))
        assert new[: len(old)] == old
    rows = zip(
        *(read_table(place / "duplications.tsv") for place in (folder, tmp_path)), strict=True
    )
    assert all(list(old.values())[:7] == list(new.values())[:7] for old, new in rows)


def test_a_folder_with_corrections_and_parents_reads_whole(tmp_path):
    """Release 1.2.0 wrote it. Its trees are the corrected ones, so they give the same events."""
    folder = HERE / "format_1_corrected"
    stored = json.loads((folder / "summary.json").read_text())
    result = segrec_ete.reconcile(folder, gene_order=folder / "positions.tsv.gz")
    again = result.write(tmp_path / "given", also=["genes.tsv"])
    for key in ("cost", "num_episodes", "num_duplications", "num_losses", "num_genes"):
        assert again[key] == stored[key]
    (old,), (new,) = stored["genome_duplications"], again["genome_duplications"]
    assert (new["branch"], new["parents"]) == (old["branch"], old["parents"]) == ("H", ["A", "B"])

    old, new = (read_table(place / "genes.tsv") for place in (folder, tmp_path / "given"))
    for before, after in zip(old, new, strict=True):
        assert list(after)[: len(before)] == list(before)
        assert after["gene"] == before["gene"]
        assert len({before["parent"], after["parent"]} - {""}) <= 1

    corrections = read_table(folder / "corrections.tsv")
    assert len(corrections) == stored["corrections"]["clades_changed"]
    labels = result.node_labels(range(result.forest.num_nodes)).tolist()
    assert {row["node"] for row in corrections} <= set(labels)
    corrected = segrec_ete.reconcile("(((A_1,C_1),B_1),D_1);", "(((A,B),C),D);", correct_trees=True)
    assert set(stored["corrections"]) <= set(corrected.write(tmp_path)["corrections"])
    header = list(read_table(tmp_path / "corrections.tsv")[0])
    assert header[: len(corrections[0])] == list(corrections[0])


def test_a_folder_with_ancestors_and_orthogroups_reads_whole(tmp_path):
    folder = HERE / "format_1_ancestors"
    tables = ["ancestors.tsv", "copy_numbers.tsv", "changes.tsv"]
    others = ["orthogroups", "orthogroups.orthoxml", "single_copy.nwk"]
    segrec_ete.reconcile(folder).write(tmp_path, also=tables + others)
    assert (tmp_path / "single_copy.nwk").read_text() == (folder / "single_copy.nwk").read_text()
    for path in folder.rglob("*.tsv"):  # New columns may follow the old ones.
        again = read_table(tmp_path / path.relative_to(folder))
        for old, new in zip(read_table(path), again, strict=True):
            assert list(new.items())[: len(old)] == list(old.items())
    table = folder / "orthogroups" / "A+B.tsv"
    families = segrec_ete.reconcile(table, folder / "species.nhx").families
    assert families == [row["HOG"] for row in read_table(table)]


def test_a_folder_of_a_later_format_is_refused(tmp_path):
    summary = segrec_ete.reconcile(HERE / "format_1").write(tmp_path)
    (tmp_path / "summary.json").write_text(json.dumps({**summary, "format_version": 999}))
    with pytest.raises(segrec_ete.InputError, match="Upgrade"):
        segrec_ete.reconcile(tmp_path)
