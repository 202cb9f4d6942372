"""Whatever the bytes, a call ends in a result or a SegrecError, and a result can be read back."""

import gzip

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from segrec_ete import SegrecError, reconcile

VALID = {
    "genes": [
        b"((A_1:0.1,B_1:2e-3)95:1,(A_2,'C_x, y')40/60:.5);\n(A_3,B_3,(C_3,A_4,A_5)0.3,X_1);\nB_9;",
        b"Title\nOG1: [&U]((A_1[&&NHX:S=A],B*LOST)n1:1[&&NHX:B=9],(C_1));\n//\n(A_2,B_2):1[7]\n",
        b"#NEXUS\nbegin trees; translate 1 A_1, 2 'B_1'; [c]\ntree t=[&R]((1,2)[&prob=.5],1);end;",
        b"SEQ A x 1 1 9 1 gx\nSEQ B y 1 1 9 1 gy\nDATA\n(x:1,y:NaN);\n//\n",
        b"(AN1:1,AN2:1)[&&NHX:Ev=0>1];\nAN1:A|Gene=1;\nAN2:B|Gene=2;\n",
    ],
    "species": [b"((A:1,'B':1)90:1,(C))root;", b"#NEXUS\nbegin trees; tree s = ((A,B),C); end;"],
    "map": [b'gene,species\n"A_1",A\nA*,A\nB*,B\n*C*,C\nX_1,C\n', b"A:A_1;A*\nB:B*\nC:*\n"],
}
PIECES = [
    *(bytes([byte]) for byte in b"(),:;[]'\"\n\r\t =#/*&_%.-019eABC\0\xff"),
    *(b"\xef\xbb\xbf", b"\xff\xfe", b"\x1f\x8b", b"\xc3\xa9", b"[&U]", b"[&R]", b"[&&NHX:S=B]"),
    *(b"#NEXUS\n", b"tree ", b"translate ", b"begin ", b"(A,B,C)", b",A_7", b":1e999", b"*LOST"),
    *(b"SEQ A A_1\n", b"\nDATA\n", b"\nAN1:A|x;", b"\n>x\n", b"taxlabels ", b":NaN", b'[&label="'),
]

noise = st.lists(st.sampled_from(PIECES), max_size=30).map(b"".join)
options = st.one_of(
    st.fixed_dictionaries(
        {"reroot": st.booleans(), "min_support": st.sampled_from([None, 0.5, 100])}
    ),
    st.just({"strict": True}),
)


@st.composite
def mutated(draw, role):
    data = draw(st.sampled_from(VALID[role]))
    for _ in range(draw(st.integers(1, 4))):
        at = draw(st.integers(0, len(data)))
        data = (
            data[:at] + draw(st.sampled_from([b"", *PIECES])) + data[at + draw(st.integers(0, 3)) :]
        )
    return data


def contents(role):
    zipped = st.tuples(
        mutated(role).map(lambda data: gzip.compress(data, mtime=0)), st.integers(0, 150)
    )
    return st.binary() | noise | mutated(role) | zipped.map(lambda pair: pair[0][: pair[1]])


def check(folder, role, content, **options):
    """Return whether the content was accepted."""
    for name, examples in VALID.items():
        (folder / name).write_bytes(content if name == role else examples[0])
    species_of = folder / "map" if role == "map" else None
    try:
        result = reconcile(
            folder / "genes", folder / "species", species_of=species_of, solver="lca", **options
        )
    except SegrecError:
        return False
    result.write(folder / "out")
    again = reconcile(folder / "out", solver="lca", strict=True)
    assert (again.branches, again.families) == (result.branches, result.families)
    return True


@pytest.mark.parametrize("role", VALID)
def test_any_content(tmp_path, role):
    accepted = []

    @settings(max_examples=300)
    @given(content=contents(role), options=options, prune=st.booleans(), skip_bad=st.booleans())
    def try_one(content, options, prune, skip_bad):
        accepted.append(check(tmp_path, role, content, prune=prune, skip_bad=skip_bad, **options))

    try_one()
    assert set(accepted) == {True, False}


@pytest.mark.parametrize(("role", "content"), [(r, text) for r in VALID for text in VALID[r]])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_the_examples_are_accepted_before_they_are_mutated(tmp_path, role, content, pack):
    assert check(tmp_path, role, pack(content), prune=True)


def test_a_length_that_overflows(tmp_path):
    assert check(tmp_path, "genes", b"((A_1:1e999):1,B_1:-1e999,C_1:1e999);")


@pytest.mark.parametrize("role", VALID)
@pytest.mark.parametrize(
    "unit", [b"[", b"'", b";", b"[]", b"'['", b"(;", b"\t", b"*", b">", b"/", b")", b"<"]
)
def test_long_runs_of_one_mark(tmp_path, role, unit):
    for example in VALID[role]:
        check(tmp_path, role, example + b"\n" + unit * 100_000, prune=True, skip_bad=True)
