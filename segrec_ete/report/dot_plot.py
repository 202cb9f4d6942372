"""Draws a genome against itself, with a dot for each anchor in the colour of its branch."""

from collections.abc import Iterator

import numpy as np

from segrec_ete.errors import counted
from segrec_ete.model.arrays import Bools, Ints
from segrec_ete.model.synteny import Synteny
from segrec_ete.report.dot_axes import SIDE, Axis, draw_dots, draw_frame
from segrec_ete.report.picture import Picture
from segrec_ete.report.sheet import ROW, Sheet
from segrec_ete.report.style import MID_GREY, PALETTE, label, own_settings
from segrec_ete.report.subgenome_bars import draw_subgenomes
from segrec_ete.view import ResultView, needing_gene_order
from segrec_ete.view.between import check_has_positions


@own_settings()
def dot_plot(result: ResultView, species: int, stressed: int | None = None) -> Picture:
    """Draw the genome of a species against itself.

    If a branch is `stressed`, only its blocks are in colour.
    """
    synteny = needing_gene_order(result.synteny, "A dot plot")
    check_has_positions(synteny, result.forest.species, species, "dot plot")
    order = synteny.order
    anchors = synteny.anchors
    blocks = np.flatnonzero(synteny.blocks.species == species)
    blocks = blocks[np.argsort(-np.bincount(anchors.block)[blocks], kind="stable")]
    axis = Axis.of(order, species, synteny.blocks.loci[blocks, :, 0].ravel())

    rows = np.flatnonzero(synteny.blocks.species[anchors.block] == species)
    loci = order.nodes_locus[np.column_stack([anchors.gene_1[rows], anchors.gene_2[rows]])]
    dots = axis.loci_place[np.concatenate([loci, loci[:, ::-1]])]
    dots_branch = np.tile(synteny.blocks.branch[anchors.block[rows]], 2)
    groups = list(_groups(result, synteny, species, dots_branch, stressed))

    sheet = Sheet()
    name = label(result.forest.species.branches_name[species])
    top = draw_frame(sheet, axis, axis)
    sheet.title(top - 1.4 * ROW, f"Duplicated blocks in the genome of {name}")
    bottom = draw_dots(sheet, dots, groups)
    bottom = draw_subgenomes(sheet, result, axis, axis, bottom)
    sheet.caption(bottom, SIDE, *_caption(axis, ~np.isnan(dots).any(axis=1)))
    return sheet.finish()


def _groups(
    result: ResultView, synteny: Synteny, species: int, dots_branch: Ints, stressed: int | None
) -> Iterator[tuple[Bools, str, str]]:
    """Yield each group of dots that share a colour, with that colour and its text in the key.

    Branches with a genome duplication come first, the youngest first.
    """
    blocks_branch = synteny.blocks.branch[synteny.blocks.species == species]
    blocks_haplotype = synteny.blocks.haplotype[synteny.blocks.species == species]
    branches, counts = np.unique(dots_branch, return_counts=True)
    by_size = branches[np.argsort(-counts, kind="stable")].tolist()
    called = [branch for branch in branches.tolist() if synteny.calls[branch].copies]
    coloured = list(dict.fromkeys([*called, *by_size])) if stressed is None else [stressed]
    palette = PALETTE if called or stressed is not None else PALETTE[1:]  # Orange means a call.
    for branch, colour in zip(coloured, palette, strict=False):
        copies = synteny.calls[branch].copies
        name = result.forest.species.branches_name[branch]
        blocks = counted(int(np.sum(blocks_branch == branch)), "block")
        event = f"genome duplication ×{copies}, " if copies else ""
        suspects = int(np.sum(blocks_haplotype[blocks_branch == branch]))
        doubt = f" ({suspects:,} may be unmerged haplotypes)" if suspects else ""
        yield dots_branch == branch, colour, f"Branch {label(name)}: {event}{blocks}{doubt}"
    rest = int(np.isin(blocks_branch, coloured[: len(palette)], invert=True).sum())
    if rest:
        others = ~np.isin(dots_branch, coloured[: len(palette)])
        yield others, MID_GREY, f"Other branches: {counted(rest, 'block')}"


def _caption(axis: Axis, visible: Bools) -> Iterator[str]:
    yield (
        "Each dot is a pair of genes in a block. Each axis shows "
        f"{counted(axis.num_genes, 'gene')} of the gene trees, in their order and evenly spaced."
    )
    if not len(visible):
        yield "No block was found in this genome."
    pairs = f" and {int(100 * visible.mean())}% of the pairs" if len(visible) else ""
    yield from axis.describe_omitted(holding=pairs)
