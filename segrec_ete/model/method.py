"""The constants of the method, each with one job and the reason for its value.

They are the same for all data, and they are no options. Distances along a genome are counted in
markers. A marker is a gene of the trees, or a whole tandem array. docs/method.md,
docs/correction.md and docs/ancestors.md tell where each constant is used.
"""

import math
from typing import NamedTuple


class MarkerConstants(NamedTuple):
    """How the genes of a species become markers."""

    #: Genes of one family are a tandem array if each lies within this many genes of the next. That
    #: allows for the genes that were inserted between the copies later.
    tandem_gap: int = 10
    #: A family with more markers in one genome is split into subtrees. Its dots grow with the
    #: square of its size, and 12 still holds the copies of a tripling and two doublings.
    most_copies: int = 12
    #: A sequence with fewer markers is not searched, because it could hold only a short block.
    shortest_sequence: int = 11


class BlockConstants(NamedTuple):
    """How dots are chained into blocks."""

    #: The most markers from one anchor to the next. If a tenth of the pairs are left, almost all
    #: gaps are still shorter than this.
    max_gap: int = 40
    #: Two markers this close on one sequence make no dot, or scattered tandem copies would chain.
    diagonal: int = 40
    #: About how many places, for each unit of dx × dy, are as near to a dot as a given one.
    nearer_places: int = 8
    #: Any two dots lie on a line, so it takes three to show a shared order.
    min_anchors: int = 3
    #: A dot that is out of line joins a block if chance would put it so near once in 20 times.
    stray_score: float = math.log(20)
    #: A block within a genome must beat this many shuffles, so that few genomes get one by chance.
    shuffles: int = 10
    #: Among many blocks between two genomes, one by chance does no harm, so one shuffle will do.
    shuffles_between: int = 1
    #: The density of dots around a block is measured this far out, which is the reach of one link.
    surroundings: int = 40
    #: A block that spans fewer markers may be one unit that a transposon or an assembler copied.
    shortest: int = 11
    #: Only so many genes of a tandem array may be anchors, which bounds the pairs of two arrays.
    most_tried: int = 16
    #: The seed of all shuffles and draws. Any fixed value makes results repeat.
    seed: int = 2018


class OrthologyConstants(NamedTuple):
    """How genomes are compared with each other."""

    #: The density of a dot counts the dots within this many markers. That is enough to average out
    #: single losses, and less than the length of most blocks. A vote is the mean over as many dots.
    window: int = 25
    #: A dot competes with the dots of the markers this near, since its own may have lost a partner.
    rivals_within: int = 10
    #: An older copy of a region has shared fewer losses with it, and rarely gets this vote.
    least_vote: float = 0.7
    #: The most pairs of genomes across one split. The work then grows in step with the species.
    pairs_per_split: int = 4


class DatingConstants(NamedTuple):
    """How a block gets its branch."""

    #: The vote of a tree that has a sister clade on one side of the anchor only. The parent of an
    #: allopolyploid shows that too, so it counts a little against an older block.
    one_side_vote: float = -0.1
    #: The log odds of one vote. Single trees are often wrong, so one vote decides nothing.
    vote_weight: float = 0.3
    #: The trees of a block share their errors, so together they count as at most this many.
    most_independent: int = 20
    #: The mean vote is 1 or -1 if all trees agree, and 0 if they cannot tell. Halfway is clear.
    clear_vote: float = 0.5
    #: Without trees, one lost gene makes an old pair look young, but little makes a young pair look
    #: old. So a vote for "older" counts as this many.
    older_votes: int = 3
    #: Two families are neighbours in another genome if they are as near as two anchors may be.
    neighbourhood: int = 40
    #: Each single gene is paired with this many that follow it, which are likely to be neighbours.
    partners: int = 8
    #: Those pairs share genes, so their counts vary about twice as much as independent ones.
    overdispersion: int = 2
    #: The ratio of neighbours across and within the sides is tried in this many even steps up to 1.
    ratio_steps: int = 20
    #: Most blocks have a baseline ratio near 1, so its prior is the ratio to this high power.
    baseline_power: int = 8
    #: At most so many single genes of a block are paired. More would change no block's branch.
    most_singles: int = 100
    #: The best conserved genome of a sister clade is sought among this many, to bound the work.
    most_compared: int = 12
    #: Conservation is measured on this many pairs of genes, which gives it to about two percent.
    conservation_probes: int = 500
    #: Unrelated orders reach about this conservation. Their neighbours are no evidence of any age.
    chance_conservation: float = 0.02
    #: Every branch has this many blocks in the prior, so that none is ever ruled out.
    prior_blocks: float = 0.1
    #: The rounds of expectation maximisation. The branches of blocks have settled long before.
    rounds: int = 50


class CallConstants(NamedTuple):
    """How the blocks of a branch lead to its call."""

    #: The coverage of a genome duplication. Old events have lost about half of their blocks, and
    #: segmental duplications cover much less.
    genome_coverage: float = 0.4
    #: Blocks that cover less of a genome are too few to be judged as a part of an event.
    least_coverage: float = 0.1
    #: With fewer families in a genome, one block can span most of it.
    min_families: int = 500
    #: How much the two halves of one event overlap, as a share of what two events would. It is 0
    #: for a doubling and 1/2 for a tripling, and this lies between them.
    overlap_of_one: float = 0.25
    #: At these log odds, one event is clearly a better explanation than two.
    clear_log_odds: float = math.log(20)
    #: An event's branch is ambiguous unless its average block is twice as likely there.
    placed_log_odds: float = math.log(2)
    #: Coverage is patchy if this share of a genome is outside the blocks, and has that much fewer
    #: copies. The pairs of a genome duplication are spread far more evenly.
    patchy: float = 0.25
    #: Blocks decay, so few regions show all their copies. This share of them must.
    share_showing: float = 0.25
    #: Copies are counted at this many markers, which is enough to find a quartile.
    copy_probes: int = 200
    #: At most so many partners of a region are looked at, to bound the work in repeats.
    most_partners: int = 32
    #: Copies are counted in this many of the best genomes, the fewest that can outvote one.
    most_counted: int = 3
    #: A segmental call rests on a single block, so that must be a thousand times beyond chance.
    sure_margin: float = math.log(1000)
    #: The branch of such a block, and the parent of a gene, need the usual 95%.
    sure_probability: float = 0.95


class TestabilityConstants(NamedTuple):
    """When the data can show that a branch had no event."""

    #: "None" denies an event in which this share of the genes still has a pair. That is about what
    #: is left of the genome duplications of yeasts and of teleosts.
    kept_if_denied: float = 0.2
    #: A typical sequence must be as long as one gap of a block may be.
    typical_sequence: int = 40
    #: Real families have more extra copies than this for each, unless they were filtered or cut.
    min_extra_copies: float = 0.01
    #: A genome whose order is less conserved than this in every other species may be misread.
    foreign_conservation: float = 0.05
    #: So many of the most promising genomes are asked about a branch, to bound the work.
    most_asked: int = 8


class HaplotypeConstants(NamedTuple):
    """When a block looks like two haplotypes. Distances are shares of a gene's usual depth."""

    #: The two alleles of a gene are rarely further apart than this.
    identical: float = 0.01
    #: Copies that are further apart than this are no haplotypes, however complete they are.
    diverged: float = 0.05
    #: A haplotype has lost no genes. This share allows for those that the annotation missed.
    complete: float = 0.9
    #: Almost every assembly has a little redundancy, so a smaller share gets no warning.
    worth_a_warning: float = 0.01


class HybridConstants(NamedTuple):
    """When the parents of a hybrid are named."""

    #: This share of the anchors must show both parents, each on its own side. Errors that repeat in
    #: many trees, such as those from a faster subgenome, stay far below it.
    least_share: float = 0.25
    #: Many pairs of relatives are tried, so the best must be this many deviations beyond chance.
    least_deviations: float = 5
    #: The rounds of expectation maximisation. It starts near its end, so few are needed.
    rounds: int = 10


class CorrectionConstants(NamedTuple):
    """What a change of a gene tree costs and saves. All prices are in losses."""

    #: Duplications are rarer than losses. The ratio is the default of the model.
    usual_duplication: float = 3
    #: That price counts as much as the copy numbers of this many families.
    usual_families: int = 100
    #: This is the price on a branch where hardly any family gained a copy.
    dearest_duplication: float = 4
    #: A duplication that no species kept costs once its price for each this many species,
    few_species: int = 2
    #: but at most this many times its price.
    highest_factor: int = 10
    #: No more losses than this are counted on one edge. One swap of two neighbours saves as many.
    most_losses: int = 3
    #: From this percentage on, a support is high.
    well_supported: int = 90
    #: Such an edge is worth the usual duplication and the losses that one swap saves.
    dearest_edge: float = 6
    #: An edge without a support may be weak or strong, so it is worth more than a weak one.
    unsupported_edge: float = 2
    #: Species are close if their ancestor has at most this many living species,
    close_species: int = 6
    #: or if their genes differ by fewer substitutions for each site than this.
    close_genes: float = 0.2
    #: So many parts of a clade are rearranged at once. Each further part triples the work.
    most_parts: int = 7
    #: Roots are chosen by other prices than clades, so the two could undo each other for ever.
    rooting_rounds: int = 8
    #: A chain of trees has not settled during this first share of its run.
    burn_in: float = 0.25
    #: Fewer families than this say too little to warn about a species tree.
    least_families: int = 10


class DoubtConstants(NamedTuple):
    """When a history looks more like a fault of the input than like evolution."""

    #: Correction is advised if this many duplications have no species on both sides,
    many_duplications: int = 20
    #: and if they are this share of all. True histories have a few, from losses on both sides.
    dubious_share: float = 0.05
    #: An ancestor has only the genes that left descendants. To have this many times the genes of
    #: the largest living genome, a third of them must be lost on the way to every species.
    large_ancestor: float = 1.5
    #: Relatives share most of their families, so a complete genome has more than this share of the
    #: usual number.
    small_genome: float = 0.5
    #: Fewer families than this say nothing about the size of a genome.
    least_families: int = 10


MARKERS = MarkerConstants()
BLOCKS = BlockConstants()
ORTHOLOGY = OrthologyConstants()
DATING = DatingConstants()
CALLS = CallConstants()
TESTABILITY = TestabilityConstants()
HAPLOTYPES = HaplotypeConstants()
HYBRIDS = HybridConstants()
CORRECTION = CorrectionConstants()
DOUBTS = DoubtConstants()
