"""The picture that every `draw` method returns, and the formats in which it can be saved."""

from __future__ import annotations

import io
import math
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from segrec_ete.errors import InputError
from segrec_ete.report.style import missing_glyphs_ignored, own_settings
from segrec_ete.write.atomic import staged_file

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_PIXELS = 50_000_000
_LONGEST_SIDE = 32_000
_FEWEST_DPI = 10  # With fewer, a letter is smaller than a pixel and cannot be drawn.


class Picture:
    """A finished figure, as every `draw` method returns it. Jupyter shows it inline.

    Examples:
        >>> from segrec_ete import reconcile
        >>> reconcile("((A_1,B_1),(A_2,B_2));", "((A,B),C);").draw().save("species.pdf")

    Attributes:
        figure: The matplotlib `Figure`, which you may change before saving.
    """

    def __init__(self, figure: Figure) -> None:
        self.figure = figure

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write SVG, PNG or PDF, by the suffix of `path`. The file appears whole or not at all."""
        content = _RENDERERS[picture_format(path)](self.figure)
        with staged_file(path) as stage:
            stage.write_bytes(content)

    def _repr_svg_(self) -> str:
        return _svg(self.figure).decode()


def picture_format(path: str | os.PathLike[str]) -> str:
    """Return the format that a file's name asks for, or raise InputError if it names none.

    Call it early, so that a run does not fail only after a long solve.
    """
    suffix = Path(path).suffix.lower().removeprefix(".")
    if suffix not in _RENDERERS:
        raise InputError(
            f"{os.fspath(path)}: cannot tell the picture's format. "
            "End the name in .svg, .png or .pdf."
        )
    return suffix


def _svg(figure: Figure) -> bytes:
    with missing_glyphs_ignored():
        return _render(figure, "svg", metadata=dict.fromkeys(["Creator", "Date", "Format", "Type"]))


def png(figure: Figure, dpi: float = 300) -> bytes:
    """Return a figure as the bytes of a PNG file. A very large one gets fewer dots per inch."""
    width, height = figure.get_size_inches()
    dpi = min(dpi, math.sqrt(_MOST_PIXELS / (width * height)), _LONGEST_SIDE / max(width, height))
    if dpi < _FEWEST_DPI:
        raise InputError(
            f"The picture measures {width:,.0f} by {height:,.0f} inches, which is more than a PNG "
            "file can show. Save it as SVG."
        )
    return _render(figure, "png", dpi=int(dpi))


def _pdf(figure: Figure) -> bytes:
    return _render(figure, "pdf", metadata={"CreationDate": None})


def _render(figure: Figure, kind: str, **options: Any) -> bytes:
    buffer = io.BytesIO()
    with own_settings():
        figure.savefig(buffer, format=kind, **options)
    return buffer.getvalue()


_RENDERERS = {"svg": _svg, "png": png, "pdf": _pdf}
