"""Reads where genes lie in their genomes, and finds the leaves of the gene trees among them.

There are three steps, each a package: read `rows`, match `ids`, make `loci`. They keep to three
principles. An exact match comes before a loose one. The outcome is checked, whatever the format.
A few odd rows are skipped and counted, and many are an error.
"""

from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import chain
from pathlib import Path
from threading import Event

import numpy as np

from segrec_ete.cores import available_cores
from segrec_ete.model.arrays import NO_NODE
from segrec_ete.model.forest import Forest
from segrec_ete.model.gene_order import GeneOrder, IdMatch
from segrec_ete.model.notes import Note, Notes
from segrec_ete.model.strings import Strings
from segrec_ete.options import GeneIds, GenePositions
from segrec_ete.read.positions.ids.assignment import assign_shared_files, combine_files
from segrec_ete.read.positions.ids.leaves import Leaves, SpeciesLeaves
from segrec_ete.read.positions.ids.match import FileMatch, Match
from segrec_ete.read.positions.ids.matching import FileMatcher
from segrec_ete.read.positions.ids.rules import parse_rules
from segrec_ete.read.positions.loci.checks import check_loci
from segrec_ete.read.positions.loci.isoforms import make_loci
from segrec_ete.read.positions.notes import check_rule, describe, nothing_matches
from segrec_ete.read.positions.rows.sources import SkippedFile, Source, list_sources, read_source

_MOST_THREADS = 4  # Each holds the ids of one file.


def read_gene_order(
    given: GenePositions,
    forest: Forest,
    nodes_name: Strings,
    *,
    gene_ids: GeneIds | None = None,
    threads: int | None = None,
) -> tuple[GeneOrder, list[Note], list[Path]]:
    """Return the places of the leaves, the notes on their matching, and the files read."""
    leaves = Leaves(forest, nodes_name, parse_rules(gene_ids, forest.species.leaf_named))
    sources = list_sources(given, forest.species.leaf_named)
    notes = Notes()
    files, skipped = _match_sources(sources, leaves, threads or available_cores(), notes)
    for rule in leaves.rules if files else ():
        check_rule(rule, leaves, files)
    used = combine_files(files, notes)
    if not used:
        raise nothing_matches(leaves, files, skipped)
    order = _gene_order(forest, leaves.species, used)
    summaries = dict(zip(leaves.species, order.matches, strict=True))
    notes += describe(summaries, used, files, skipped)
    unread = {file for file, _ in skipped}
    paths = (source for source in sources if source.content is None)
    return order, notes, [Path(s.name) for s in paths if s.is_given or s.name not in unread]


def _match_sources(
    sources: Sequence[Source], leaves: Leaves, threads: int, notes: Notes
) -> tuple[list[FileMatch], list[SkippedFile]]:
    """Read and match each source. Only a file that species contend for keeps its ids till later."""
    asked = {rule.attribute for rule in leaves.rules if rule.attribute}
    stop = Event()

    def match(source: Source) -> list[FileMatch | FileMatcher | SkippedFile]:
        results: list[FileMatch | FileMatcher | SkippedFile] = []
        for item in read_source(source, asked, stop):
            if isinstance(item, SkippedFile):
                results.append(item)
            else:
                matcher = FileMatcher(*item, source.species, leaves)
                results.append(matcher if matcher.rivals else matcher.result())
        return results

    workers = min(threads, len(sources), _MOST_THREADS)
    with ThreadPoolExecutor(workers, "segrec") as pool:
        try:
            items = list(chain.from_iterable((pool.map if workers > 1 else map)(match, sources)))
        finally:
            stop.set()  # After an error or Ctrl-C, the other threads end at their next chunk.
    files = [item for item in items if isinstance(item, FileMatch)]
    matchers = [item for item in items if isinstance(item, FileMatcher)]
    if matchers:
        settled = [
            match for item in items if not isinstance(item, SkippedFile) for match in item.matches
        ]
        assign_shared_files(matchers, settled, notes)
        files += [matcher.result() for matcher in matchers]
    files.sort(key=lambda file: file.file)
    return files, sorted(item for item in items if isinstance(item, SkippedFile))


def _gene_order(
    forest: Forest,
    all_species: Sequence[SpeciesLeaves],
    used: Mapping[SpeciesLeaves, Sequence[Match]],
) -> GeneOrder:
    """Make and check the loci of each species, and number them all in one `GeneOrder`."""
    nodes_locus = np.full(forest.num_nodes, NO_NODE, np.int32)
    columns = []
    matches = []
    num_loci = 0
    sequences_name: list[str] = []
    sequences_species: list[int] = []
    for species in all_species:
        if species not in used:
            matches.append(IdMatch(species.name, None, None, len(species), 0, 0.0, 0, 0))
            continue
        leaves_family = forest.nodes_family[species.nodes]
        loci = make_loci(used[species], leaves_family)
        leaves_locus, places, names = loci
        check_loci(used[species][0], loci, leaves_family)
        is_placed = leaves_locus != NO_NODE
        nodes_locus[species.nodes[is_placed]] = leaves_locus[is_placed] + num_loci
        columns.append((places.sequences + len(sequences_name), *places[1:4]))
        num_loci += len(places.starts)
        sequences_name += names
        sequences_species += [species.branch] * len(names)
        matches.append(_id_match(used[species], int(is_placed.sum()), len(places.starts)))
    sequences, starts, ends, strands = map(np.concatenate, zip(*columns, strict=True))
    owners = np.array(sequences_species, np.int32)
    return GeneOrder(nodes_locus, sequences, starts, ends, strands, sequences_name, owners, matches)


def _id_match(matches: Sequence[Match], num_placed: int, num_loci: int) -> IdMatch:
    """Return the summary of one species' matches that the result shows."""
    species = matches[0].species
    is_seen = np.zeros(len(species), np.bool_)
    num_unused = 0
    for match in matches:  # A file that repeats genes of another is likely to repeat these too.
        num_unused += 0 if (is_seen & match.is_placed).any() else match.num_unused
        is_seen |= match.is_placed
    return IdMatch(
        species=species.name,
        file=matches[0].origin.file,
        rule=str(matches[0].rule),
        genes=len(species),
        matched=num_placed,
        share=num_placed / len(species),
        isoforms=num_placed - num_loci,
        unused_positions=num_unused,
    )
