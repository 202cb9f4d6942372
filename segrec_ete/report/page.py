"""The report: one HTML file that needs no other."""

import base64
import io
import os
from collections.abc import Iterator, Mapping
from importlib.resources import files
from typing import NamedTuple

from jinja2 import Environment, StrictUndefined
from markupsafe import Markup
from PIL import Image

from segrec_ete.model.gene_order import MIN_SHARE
from segrec_ete.report import gene_content, style, summary
from segrec_ete.report.dot_plot import dot_plot
from segrec_ete.report.picture import png
from segrec_ete.report.species_figure import MOST_SPECIES, species_figure
from segrec_ete.version import __version__
from segrec_ete.view import ResultView
from segrec_ete.view.blocks import GenomeDuplication
from segrec_ete.view.branches import Branch
from segrec_ete.write.atomic import staged_file

# The thousands of dots of a dot plot are far smaller as pixels than as SVG.
_DPI = 150
_COLOURS = 32


class _Call(NamedTuple):
    event: GenomeDuplication
    branch: Branch
    #: The dot plot as a PNG file in base64.
    dot_plot: str


def write_page(result: ResultView, path: str | os.PathLike[str]) -> None:
    """Write the HTML report of a result, with its figures inside the file."""
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters.update(
        number=summary.number, percent=summary.percent, printable=style.printable, setting=_setting
    )
    source = files(__package__).joinpath("page.html.jinja").read_text(encoding="utf-8")
    page = environment.from_string(source).render(
        result=result,
        calls=list(_calls(result)),
        figure=_inline_figure(result),
        by_coverage=sorted(result.branches, key=lambda branch: -(branch.coverage or 0)),
        ancestors_first=sorted(result.branches, key=lambda branch: -branch.num_species),
        min_share=MIN_SHARE,
        most_species=MOST_SPECIES,
        gene_content=gene_content,
        summary=summary,
        style=style,
        version=__version__,
    )
    with staged_file(path) as stage:
        stage.write_bytes(page.encode())


def _calls(result: ResultView) -> Iterator[_Call]:
    """Yield each genome duplication with a dot plot of the species that shows it best.

    Ancestors come before their descendants.
    """
    numbers = result.forest.species.branch_named
    records = {b.branch: b for b in result.branches}
    for event in reversed(result.genome_duplications or []):
        plot = dot_plot(result, numbers[event.species[0]], numbers[event.branch])
        image = Image.open(io.BytesIO(png(plot.figure, _DPI)))
        packed = io.BytesIO()
        image.convert("RGB").quantize(_COLOURS, Image.Quantize.MAXCOVERAGE).save(packed, "png")
        yield _Call(event, records[event.branch], base64.b64encode(packed.getvalue()).decode())


def _inline_figure(result: ResultView) -> Markup | None:
    if len(result.forest.species.leaf_named) > MOST_SPECIES:
        return None
    svg = species_figure(result)._repr_svg_()
    return Markup(svg[svg.index("<svg") :])  # matplotlib has escaped the names.


def _setting(value: object) -> str:
    if isinstance(value, Mapping):
        return ", ".join(f"{key}: {item}" for key, item in value.items()) or "none"
    if isinstance(value, list):
        return ", ".join(map(str, value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "not set" if value is None else str(value)
