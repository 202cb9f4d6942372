"""The report: one HTML file that needs no other."""

import os
from collections.abc import Mapping, Sequence
from importlib.resources import files

from jinja2 import Environment, StrictUndefined
from markupsafe import Markup

from segrec_ete.analysis.evidence import CAVEAT, Branch
from segrec_ete.model.outcome import Outcome
from segrec_ete.report import style, summary
from segrec_ete.report.species_figure import MOST_SPECIES, best_supported, species_figure
from segrec_ete.version import __version__
from segrec_ete.write.atomic import staged_file


def write_page(outcome: Outcome, branches: Sequence[Branch], path: str | os.PathLike[str]) -> None:
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters.update(
        number=summary.number, percent=summary.percent, printable=style.printable, setting=_setting
    )
    source = files(__package__).joinpath("page.html.jinja").read_text(encoding="utf-8")
    page = environment.from_string(source).render(
        outcome=outcome,
        verdict=summary.verdict(outcome),
        figure=_inline_figure(outcome, branches),
        branches=sorted(branches, key=lambda branch: branch.rank),
        best=best_supported(branches),
        caveat=CAVEAT,
        most_species=MOST_SPECIES,
        style=style,
        version=__version__,
    )
    with staged_file(path) as stage:
        stage.write_bytes(page.encode())


def _inline_figure(outcome: Outcome, branches: Sequence[Branch]) -> Markup | None:
    if len(outcome.species.leaf_named) > MOST_SPECIES:
        return None
    svg = species_figure(outcome, branches)._repr_svg_()
    return Markup(svg[svg.index("<svg") :])  # matplotlib has escaped the names.


def _setting(value: object) -> str:
    if isinstance(value, Mapping):
        return ", ".join(f"{key}: {item}" for key, item in value.items()) or "none"
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "not set" if value is None else str(value)
