"""A cluster's faults end in one line, with the right status and nothing left behind."""

import os
import signal
import subprocess
import sys

import pytest
from files import in_an_empty_folder, write  # noqa: F401
from installed import add_plugin, offering

resource = pytest.importorskip("resource")

RUN = ("reconcile", "-s", "species.nwk", "genes.nwk")
MULTREC = ("multrec", "-sf", "species.nwk", "-gf", "genes.nwk")


@pytest.fixture(autouse=True)
def _inputs(in_an_empty_folder):  # noqa: F811
    write("species.nwk", "((A,B),C);")
    write("genes.nwk", "".join(f"((A__{n},B__{n}),C__{n});\n" for n in range(40)))


def start(*arguments, limits=(), variables=(), **how):
    def set_limits():
        for number in (signal.SIGINT, signal.SIGHUP):  # The tests may run in the background.
            signal.signal(number, signal.SIG_DFL)
        for kind, most in dict(limits).items():
            resource.setrlimit(kind, (most, most))

    path = os.pathsep.join([os.getcwd(), os.environ.get("PYTHONPATH", "")])
    environment = (
        os.environ | {"PYTHONPATH": path, "PYTHONDONTWRITEBYTECODE": "1"} | dict(variables)
    )
    return subprocess.Popen(
        [sys.executable, "-m", "segrec_ete", *arguments],
        **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | how,
        text=True,
        env=environment,
        preexec_fn=set_limits,
    )


def ending(process):
    """The status, and the only line on standard error."""
    (line,) = process.communicate(timeout=100)[1].splitlines()
    return process.returncode, line


def add_writer(folder, body):
    code = f"import sys, time\ndef run(result, path): {body}\n"
    add_plugin(folder, "extra", code + offering("writers", "{'extra': run}"))


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_a_signal_while_writing(tmp_path, number):
    add_writer(tmp_path, "print('writing', flush=True); time.sleep(100)")
    write("out/genes.nhx", "earlier")
    process = start(*RUN, "-o", "out", "--also", "extra")
    assert process.stdout.readline() == "writing\n"
    assert len(os.listdir("out")) == 2
    process.send_signal(number)
    status, line = ending(process)
    assert (status, line[:11]) == (128 + number, "Interrupted")
    assert {path.name: path.read_text() for path in (tmp_path / "out").iterdir()} == {
        "genes.nhx": "earlier"
    }


@pytest.mark.parametrize("unbuffered", ["", "1"])
@pytest.mark.parametrize("arguments", [RUN, (*RUN, "--json"), MULTREC, ("plugins",), ("--help",)])
def test_standard_output_that_fills_the_disk(arguments, unbuffered):
    with open("printed", "w") as file:
        limits, variables = {resource.RLIMIT_FSIZE: 50}, {"PYTHONUNBUFFERED": unbuffered}
        status, line = ending(start(*arguments, stdout=file, limits=limits, variables=variables))
    assert status == 2
    assert line.startswith("Error: standard output: cannot write there (File too large)")


def test_a_reader_that_stops_early_is_no_error_message():
    process = start(*MULTREC)
    process.stdout.close()
    assert process.stderr.read() == ""
    assert process.wait() == 1


@pytest.mark.parametrize(("arguments", "named"), [(RUN, "a/out"), (MULTREC, "a")])
def test_an_output_disk_that_fills(arguments, named):
    process = start(*arguments, "-o", "a/out", limits={resource.RLIMIT_FSIZE: 500})
    assert ending(process) == (
        2,
        f"Error: {named}: cannot write there (File too large). Choose another place.",
    )
    assert sorted(os.listdir()) == ["genes.nwk", "species.nwk"]


def test_a_locale_that_cannot_print_a_name():
    write("species.nwk", "(Bär,B);")
    write("genes.nwk", "((Bär_1,Bär_2),B_1);")
    process = start(*RUN, variables={"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"})
    assert "Cost 3" in process.communicate()[0]
    assert process.returncode == 0


def test_a_lack_of_memory(tmp_path):
    add_writer(tmp_path, "bytearray(1 << 60)")
    status, line = ending(start(*RUN, "-o", "out", "--also", "extra"))
    assert (status, line[:21]) == (2, "Error: out of memory.")
    assert not list(tmp_path.glob("*out*")) + list(tmp_path.glob(".segrec*"))


def test_a_plugin_that_exits_on_import(tmp_path):
    add_plugin(tmp_path, "quitter", "import sys; sys.exit(3)")
    assert ending(start(*RUN)) == (
        0,
        "PluginWarning: Plugin quitter:main: left out, because loading it raised SystemExit(3).",
    )
