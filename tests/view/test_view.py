"""The view of a result cannot be changed, and the built-in plugins need nothing but it."""

import functools
from types import SimpleNamespace

import numpy as np
import pytest
from genomes import with_errors
from promised import PROMISED

from segrec_ete import ResultView
from segrec_ete.plugins import registry

BUILT_IN = {
    kind: {name: entry.item for name, entry in registry.entries(kind).items() if entry.built_in}
    for kind in ("writers", "gene_features", "species_features")
}


def promised_part(value, path=""):
    """A copy that has only what a third party may rely on."""
    path = "forest" if path.endswith("forest") else path
    names = PROMISED.get(path) if path else [name for name in vars(ResultView) if name[0] != "_"]
    if names is None:
        return value
    parts = {n: promised_part(getattr(value, n), f"{path}.{n}".lstrip(".")) for n in names}
    return SimpleNamespace(**parts)


@pytest.mark.parametrize("name", BUILT_IN["writers"])
def test_each_writer_needs_only_the_public_view(name, tmp_path):
    result = with_errors().corrected
    files = []
    for number, view in enumerate([result, promised_part(result)]):
        (folder := tmp_path / str(number)).mkdir()
        BUILT_IN["writers"][name](view, folder / name)
        files.append([path.read_bytes() for path in sorted(folder.rglob("*")) if path.is_file()])
    assert files[0] == files[1]
    assert min(map(len, files[0])) > 0


def test_each_feature_needs_only_the_public_view():
    result = with_errors().corrected
    for feature in (*BUILT_IN["gene_features"].values(), *BUILT_IN["species_features"].values()):
        assert feature(promised_part(result)) == feature(result)


def test_no_promised_array_can_be_changed():
    result = with_errors().corrected
    paths = [f"{owner}.{name}" for owner, names in PROMISED.items() for name in names]
    paths += [name for name in vars(ResultView) if name[0] != "_"]
    values = {path: functools.reduce(getattr, path.split("."), result) for path in paths}
    arrays = {path: value for path, value in values.items() if isinstance(value, np.ndarray)}
    assert len(arrays) > 40
    assert [path for path, array in arrays.items() if array.flags.writeable] == []


def test_records_and_totals_cannot_be_changed():
    result = with_errors().corrected
    with pytest.raises(AttributeError):
        result.cost = 0
    with pytest.raises(AttributeError):
        result.branches[0].call = "genome"
    with pytest.raises(TypeError):
        result.parameters["solver"] = "lca"
