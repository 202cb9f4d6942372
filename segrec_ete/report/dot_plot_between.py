"""Draws two genomes against each other, and sets the orthologous blocks apart from older ones."""

import numpy as np

from segrec_ete.errors import counted
from segrec_ete.model.synteny import outermost_loci
from segrec_ete.report.dot_axes import SIDE, Axis, draw_dots, draw_frame
from segrec_ete.report.picture import Picture
from segrec_ete.report.sheet import ROW, Sheet
from segrec_ete.report.style import BLUE, MID_GREY, label, own_settings
from segrec_ete.report.subgenome_bars import draw_subgenomes
from segrec_ete.view import ResultView, needing_gene_order
from segrec_ete.view.between import two_genomes


@own_settings()
def dot_plot_between(result: ResultView, first: str, second: str) -> Picture:
    """Draw the first species from left to right, and the second from top to bottom."""
    synteny = needing_gene_order(result.synteny, "A dot plot")
    found = synteny.between.compare(*two_genomes(synteny, result.forest.species, (first, second)))
    largest_first = np.argsort(-np.bincount(found.anchors_block), kind="stable")
    loci = outermost_loci(found.anchors_loci, found.anchors_block)[largest_first, :, 0]
    across, down = (Axis.of(synteny.order, found.species[side], loci[:, side]) for side in (0, 1))
    xs, ys = found.anchors_loci.T
    dots = np.column_stack([across.loci_place[xs], down.loci_place[ys]])

    orthologous = found.blocks_orthologous
    groups = [
        (blocks[found.anchors_block], colour, f"{kind}: {counted(int(blocks.sum()), 'block')}")
        for blocks, colour, kind in (
            (orthologous, BLUE, "Orthologous"),
            (~orthologous, MID_GREY, "Older than the split of the two species"),
        )
    ]
    first = label(first)
    second = label(second)
    title = f"{first} (across) and {second} (down)"
    meaning = "No orthologous block was found."
    if orthologous.any():
        title += f": depth ratio {found.depths[0]}:{found.depths[1]}"
        meaning = (
            f"The depth ratio says that {counted(found.depths[0], 'region')} of {first} and "
            f"{counted(found.depths[1], 'region')} of {second} are orthologous to each other."
        )

    sheet = Sheet()
    sheet.title(draw_frame(sheet, across, down) - 1.4 * ROW, title)
    sheet.caption(
        draw_subgenomes(sheet, result, across, down, draw_dots(sheet, dots, groups)),
        SIDE,
        "Each dot is a pair of genes in a block. The axes show the genes of the gene trees, in "
        f"their order and evenly spaced. {meaning}",
        *across.describe_omitted(f" of {first}"),
        *down.describe_omitted(f" of {second}"),
    )
    return sheet.finish()
