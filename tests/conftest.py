import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from libraries import Ete3, Ete4, TreeSwift

# Seeded, and with no clock: a first call may compile.
settings.register_profile(
    "segrec",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("segrec")


def pytest_configure():
    if "SEGREC_DATA" in os.environ:  # Some tests change the working directory.
        os.environ["SEGREC_DATA"] = os.path.abspath(os.environ["SEGREC_DATA"])


def pytest_collection_modifyitems(items):
    """Run `segrec compile` first, so that the later tests find their kernels in the cache."""
    items.sort(key=lambda item: item.path.name != "test_compile.py")


@pytest.fixture(scope="session")
def data():
    """The folder of public data."""
    if "SEGREC_DATA" not in os.environ:
        pytest.skip("SEGREC_DATA is not set")
    folder = Path(os.environ["SEGREC_DATA"])
    assert (folder / "expected.tsv").is_file(), f"SEGREC_DATA is {folder}, which lacks the data"
    return folder


@pytest.fixture(params=[Ete3, Ete4, TreeSwift])
def host(request):
    """Each library of trees in turn."""
    return request.param()


@pytest.fixture
def segrec(tmp_path):
    """Runs the command line in a process of its own, in an empty folder."""

    def run(*arguments, status=0, **how):
        command = [sys.executable, "-m", "segrec_ete", *map(str, arguments)]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, **how)
        assert done.returncode == status, done.stderr
        assert "Traceback" not in done.stderr
        return done

    return run
