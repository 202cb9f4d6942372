"""One genome against itself: a dot for each anchor, in the colour of its block's branch."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from segrec_ete.errors import InputError, counted, quoted
from segrec_ete.model.arrays import Bools, Floats, Ints
from segrec_ete.model.synteny import Synteny
from segrec_ete.report.picture import Picture
from segrec_ete.report.sheet import GAP, ROW, Sheet
from segrec_ete.report.style import LIGHT_GREY, MID_GREY, PALETTE, label, own_settings
from segrec_ete.view import ResultView, needing_gene_order

_SIDE = 400.0
_NAME_SIZE, _LONGEST_NAME = 6.0, 24
_MOST_SEQUENCES = 50
#: Shares of the genome: a sequence this large is always drawn,
_LARGE = 0.01
#: and one that is a smaller part than this of what is drawn could not be seen.
_VISIBLE = 0.004


@own_settings()
def dot_plot(result: ResultView, species: int, stressed: int | None = None) -> Picture:
    """Draw a species. If a branch is `stressed`, only its blocks are in colour."""
    synteny = needing_gene_order(result.synteny, "A dot plot")
    order, name = synteny.order, result.forest.species.branches_name[species]
    _check_has_positions(result, synteny, species)
    sizes = np.bincount(order.loci_sequence) * (order.sequences_species == species)
    shown = _choose_sequences(synteny, species, sizes)
    edges = np.append(0, sizes[shown].cumsum()) * _SIDE / sizes[shown].sum()

    anchors = synteny.anchors
    rows = np.flatnonzero(synteny.blocks.species[anchors.block] == species)
    loci = order.nodes_locus[np.column_stack([anchors.gene_1[rows], anchors.gene_2[rows]])]
    dots = _places(order.loci_sequence, shown, edges)[loci]
    dots_branch, visible = synteny.blocks.branch[anchors.block[rows]], ~np.isnan(dots).any(axis=1)

    sheet = Sheet()
    top = _draw_frame(sheet, edges, [order.sequences_name[sequence] for sequence in shown])
    sheet.title(top - 1.4 * ROW, f"Duplicated blocks in the genome of {label(name)}")
    groups = list(_groups(result, synteny, species, dots_branch, stressed))
    size = float(np.clip(45 / np.sqrt(max(visible.sum(), 1)), 1.1, 2.5))
    for members, colour, _ in reversed(groups):
        both_halves = np.concatenate([dots[members & visible], dots[members & visible, ::-1]])
        sheet.dots(both_halves, colour, size)
    for row, (_, colour, meaning) in enumerate(groups):
        sheet.marks([(4, _SIDE + (row + 1.3) * ROW)], "o", colour)
        sheet.text(GAP + 2, _SIDE + (row + 1.3) * ROW, meaning)
    sheet.caption(_SIDE + (len(groups) + 1.7) * ROW, _SIDE, *_caption(sizes, shown, visible))
    return sheet.finish()


def _check_has_positions(result: ResultView, synteny: Synteny, species: int) -> None:
    if species not in synteny.order.sequences_species:
        tree = result.forest.species
        placed = np.unique(synteny.order.sequences_species)
        nearest = placed[max(int(placed.searchsorted(species)) - 1, 0)]  # Below it, if one is.
        name, other = tree.branches_name[species], tree.branches_name[nearest]
        flaw = "has no gene positions" if name in tree.leaf_named else "is an ancestor"
        raise InputError(
            f"There is no dot plot of {quoted(name)}, because it {flaw}. "
            f"Choose a species with positions, such as {quoted(other)}."
        )


def _choose_sequences(synteny: Synteny, species: int, sequences_size: Ints) -> Ints:
    """The large sequences in their natural order, and then those that hold the largest blocks."""
    by_size = np.argsort(-sequences_size, kind="stable")[: np.count_nonzero(sequences_size)]
    large = np.sort(
        by_size[sequences_size[by_size] >= _LARGE * sequences_size.sum()][:_MOST_SEQUENCES]
    )
    blocks = np.flatnonzero(synteny.blocks.species == species)
    blocks = blocks[np.argsort(-np.bincount(synteny.anchors.block)[blocks], kind="stable")]
    in_blocks = synteny.order.loci_sequence[synteny.blocks.loci[blocks, :, 0]].ravel()
    wanted = dict.fromkeys([*large.tolist(), *in_blocks.tolist(), *by_size.tolist()])
    chosen = np.array(list(wanted)[:_MOST_SEQUENCES])
    chosen = chosen[sequences_size[chosen] >= _VISIBLE * sequences_size[chosen].sum()]
    is_whole = sequences_size[chosen].sum() > sequences_size.sum() / 2
    return np.sort(chosen) if is_whole else chosen  # In fragments, partners stay side by side.


def _places(loci_sequence: Ints, shown: Ints, edges: Floats) -> Floats:
    """Where each locus lies on an axis, or NaN. Genes are evenly spaced."""
    places = np.full(len(loci_sequence), np.nan)
    for sequence, (start, end) in zip(shown, pairwise(edges), strict=True):
        first, after = loci_sequence.searchsorted([sequence, sequence + 1])
        places[first:after] = np.linspace(start, end, 2 * (after - first) + 1)[1::2]
    return places


def _draw_frame(sheet: Sheet, edges: Floats, names: Sequence[str]) -> float:
    """Draw the grid and the names that have room, and return the y of their top."""
    grid = [line for at in edges[1:-1] for line in ([(at, 0), (at, _SIDE)], [(0, at), (_SIDE, at)])]
    sheet.lines([*grid, [(0, 0), (_SIDE, _SIDE)]], LIGHT_GREY, width=0.3)
    sheet.lines([[(0, 0), (_SIDE, 0), (_SIDE, _SIDE), (0, _SIDE), (0, 0)]], width=0.6)
    middles, top, named = (edges[:-1] + edges[1:]) / 2, 0.0, list[float]()
    for index in np.argsort(-np.diff(edges), kind="stable"):
        if all(abs(middles[index] - other) >= _NAME_SIZE for other in named):
            named.append(middles[index])
            name = label(names[index], _LONGEST_NAME)
            sheet.text(-3, middles[index], name, align="right", size=_NAME_SIZE)
            top = min(top, sheet.upright_text(middles[index], -3, name, size=_NAME_SIZE))
    return top


def _groups(
    result: ResultView, synteny: Synteny, species: int, dots_branch: Ints, stressed: int | None
) -> Iterator[tuple[Bools, str, str]]:
    """The dots of each colour and their meaning. Called branches come first, the youngest first."""
    blocks_branch = synteny.blocks.branch[synteny.blocks.species == species]
    blocks_haplotype = synteny.blocks.haplotype[synteny.blocks.species == species]
    branches, counts = np.unique(dots_branch, return_counts=True)
    by_size = branches[np.argsort(-counts, kind="stable")].tolist()
    called = [branch for branch in branches.tolist() if synteny.calls[branch].copies]
    coloured = list(dict.fromkeys([*called, *by_size])) if stressed is None else [stressed]
    palette = PALETTE if called or stressed is not None else PALETTE[1:]  # Orange means a call.
    for branch, colour in zip(coloured, palette, strict=False):
        copies, name = synteny.calls[branch].copies, result.forest.species.branches_name[branch]
        blocks = counted(int(np.sum(blocks_branch == branch)), "block")
        event = f"genome duplication ×{copies}, " if copies else ""
        suspects = int(np.sum(blocks_haplotype[blocks_branch == branch]))
        doubt = f" ({suspects:,} may be unmerged haplotypes)" if suspects else ""
        yield dots_branch == branch, colour, f"Branch {label(name)}: {event}{blocks}{doubt}"
    if rest := int(np.isin(blocks_branch, coloured[: len(palette)], invert=True).sum()):
        others = ~np.isin(dots_branch, coloured[: len(palette)])
        yield others, MID_GREY, f"Other branches: {counted(rest, 'block')}"


def _caption(sequences_size: Ints, shown: Ints, visible: Bools) -> Iterator[str]:
    genes, total = int(sequences_size[shown].sum()), int(np.count_nonzero(sequences_size))
    yield (
        f"Each dot is a pair of genes in a block. Each axis shows {counted(genes, 'gene')} of the "
        "gene trees, in their order and evenly spaced."
    )
    if not len(visible):
        yield "No block was found in this genome."
    if len(shown) < total:
        pairs = f" and {int(100 * visible.mean())}% of the pairs" if len(visible) else ""
        yield (
            f"Of {total:,} sequences, {len(shown)} are shown. They hold "
            f"{100 * genes // sequences_size.sum()}% of the genes{pairs}."
        )
