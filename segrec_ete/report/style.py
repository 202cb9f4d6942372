"""What all pictures share: colours, the form of names, and matplotlib's settings."""

import unicodedata
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

# These colours are Okabe and Ito's, which colour-blind readers can tell apart.
BLUE = "#0072b2"
VERMILION = "#d55e00"
PALE_VERMILION = "#fbe9dc"
GREEN = "#009e73"
PURPLE = "#cc79a7"
YELLOW = "#e69f00"
SKY_BLUE = "#56b4e9"
PALETTE = (VERMILION, BLUE, GREEN, PURPLE, YELLOW)
SUBGENOME_COLOURS = (SKY_BLUE, GREEN, PURPLE, YELLOW)
INK = "#1a1a1a"
GREY = "#666666"
MID_GREY = "#999999"
LIGHT_GREY = "#cccccc"
PALE_GREY = "#e8e8e8"
WHITE = "#ffffff"

_NOT_TEXT = {"Cc", "Cn", "Cs", "Zl", "Zp"}  # Controls, non-characters, surrogates, line breaks.
_SETTINGS = {
    "font.sans-serif": ["DejaVu Sans", "Helvetica", "Arial"],
    "pdf.fonttype": 42,  # TrueType: journals refuse Type 3.
    "svg.fonttype": "none",  # Text stays text.
    "svg.hashsalt": "segrec",  # Without it, ids are random.
    "text.hinting": "no_hinting",  # Text is equally wide in every format.
}


def printable(text: str) -> str:
    r"""Spell out the characters that cannot be shown, so that a tab reads `\t`."""
    return "".join(ascii(c)[1:-1] if unicodedata.category(c) in _NOT_TEXT else c for c in text)


def label(name: str, longest: int = 80) -> str:
    """Return a name in a form that fits in a picture.

    A very long one loses its middle, because names tend to differ at their ends.
    """
    text = printable(name)
    half = longest // 2
    return text if len(text) <= longest else f"{text[: half - 1]}…{text[-half:]}"


@contextmanager
def own_settings() -> Iterator[None]:
    """Put the user's matplotlib settings aside for a while. It also works as a decorator."""
    import matplotlib.style

    with matplotlib.style.context(["default", _SETTINGS]):
        yield


@contextmanager
def missing_glyphs_ignored() -> Iterator[None]:
    """Hide matplotlib's warnings about characters that its fonts lack.

    They do not matter when text is only measured, or is saved as SVG, whose viewer has its own
    fonts.
    """
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not")
        yield
