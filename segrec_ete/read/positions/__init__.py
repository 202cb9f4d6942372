"""Reads where genes lie in their genomes, and finds the leaves of the gene trees among them.

`files` and `formats` turn each file into an `Annotation`. `matching` finds the species that claim
it, after which its ids are let go. `assignment` decides between claims, and `loci` sorts the genes.
docs/gene-order-files.md describes the formats and the rules.
"""

import os
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

from segrec_ete.cores import available_cores
from segrec_ete.model.arrays import NO_NODE
from segrec_ete.model.forest import Forest
from segrec_ete.model.gene_order import GeneOrder, IdMatch
from segrec_ete.model.input_report import InputReport
from segrec_ete.model.strings import Strings
from segrec_ete.read.positions.annotation import Annotation
from segrec_ete.read.positions.assignment import assign, same_ids
from segrec_ete.read.positions.claims import Claim, MatchedFile
from segrec_ete.read.positions.files import Skipped, Source, list_sources, read_source
from segrec_ete.read.positions.leaves import Leaves, Species
from segrec_ete.read.positions.loci import make_loci
from segrec_ete.read.positions.mapping import read_mapping
from segrec_ete.read.positions.matching import match_file
from segrec_ete.read.positions.notes import describe, nothing_matches, rule_fails
from segrec_ete.read.positions.rules import Rule, parse_rules

__all__ = ["GeneIds", "GenePositions", "read_gene_order"]

_Path = str | os.PathLike[str]
GenePositions = _Path | Iterable[_Path] | Mapping[str, tuple[str, int, int]]
GeneIds = str | Iterable[str]

_MOST_THREADS = 4  # Each holds the ids of one file.
#: With more pairs of a file and a species that only their ids could tell apart, none is tried.
_MOST_CONTESTED = 1000


def read_gene_order(
    given: GenePositions,
    forest: Forest,
    nodes_name: Strings,
    report: InputReport,
    *,
    gene_ids: GeneIds | None = None,
    threads: int | None = None,
) -> GeneOrder:
    """Give the leaves their places, and add the notes and the files read to `report`."""
    leaves = Leaves(forest, nodes_name, parse_rules(gene_ids, forest.species.leaf_named))
    threads = min(threads or available_cores(), _MOST_THREADS)
    skipped: list[Skipped] = []
    if isinstance(given, Mapping):
        files, paths = [match_file(read_mapping(given), leaves, threads)], []
    else:
        sources = list_sources(given)
        files, skipped = _match_sources(sources, leaves, threads)
        unread = {file for file, _ in skipped}
        paths = [Path(s.path) for s in sources if s.is_named or s.path not in unread]
    for rule in leaves.rules if files else ():
        if _is_idle(rule, leaves, files):
            raise rule_fails(rule, leaves.species, files)
    notes: list[str] = []
    if not (standing := assign(files, notes)):
        raise nothing_matches(leaves.species, files, skipped)
    order = _gene_order(forest, leaves.species, standing, threads)
    report.notes.extend(notes + describe(leaves.species, order.matches, standing, files, skipped))
    report.files.extend(paths)
    return order


def _match_sources(
    sources: Sequence[Source], leaves: Leaves, threads: int
) -> tuple[list[MatchedFile], list[Skipped]]:
    workers = min(threads, len(sources))
    asked = {rule.attribute for rule in leaves.rules if rule.attribute}

    def match(source: Source) -> list[MatchedFile | Skipped]:
        items = read_source(source, asked)
        return [
            match_file(i, leaves, threads // workers) if isinstance(i, Annotation) else i
            for i in items
        ]

    files: list[MatchedFile] = []
    skipped: list[Skipped] = []
    contested: list[Claim] = []
    with ThreadPoolExecutor(workers, "segrec") as pool:
        for items in (pool.map if workers > 1 else map)(match, sources):
            skipped += [item for item in items if isinstance(item, Skipped)]
            for file in (item for item in items if isinstance(item, MatchedFile)):
                files.append(file)
                contested += (contest := [claim for claim in file.claims if claim.is_contested])
                if len(contested) > _MOST_CONTESTED:
                    pool.shutdown(wait=False, cancel_futures=True)
                    raise same_ids(contest)
    return sorted(files, key=lambda file: file.file), sorted(skipped)


def _is_idle(rule: Rule, leaves: Leaves, files: Sequence[MatchedFile]) -> bool:
    """Whether the rule is meant for some genes, and matches none."""
    with_own = {other.species for other in leaves.rules}
    meant = {
        species
        for species in filter(len, leaves.species)
        if species.name == rule.species or not (rule.species or species.name in with_own)
    }
    claims = (claim for file in files if rule.is_for_file(file.file) for claim in file.claims)
    return bool(meant) and not any(c.species in meant and rule.admits(c.spelling) for c in claims)


def _gene_order(
    forest: Forest,
    all_species: Sequence[Species],
    standing: Mapping[Species, Sequence[Claim]],
    threads: int,
) -> GeneOrder:
    with ThreadPoolExecutor(threads, "segrec") as pool:
        made = pool.map(lambda claims: make_loci(claims, forest.nodes_family), standing.values())
        loci = dict(zip(standing, made, strict=True))
    nodes_locus = np.full(forest.num_nodes, NO_NODE, np.int32)
    columns, matches, num_loci = [], [], 0
    sequences_name: list[str] = []
    sequences_species: list[int] = []
    for species in all_species:
        if not (claims := standing.get(species)):
            matches.append(IdMatch(species.name, None, None, len(species), 0, 0.0, 0, 0))
            continue
        leaves_locus, places, names = loci[species]
        is_placed = leaves_locus != NO_NODE
        nodes_locus[species.nodes[is_placed]] = leaves_locus[is_placed] + num_loci
        columns.append((places.sequences + len(sequences_name), *places[1:4]))
        num_loci += len(places.starts)
        sequences_name += names
        sequences_species += [species.branch] * len(names)
        matches.append(_match(claims, int(is_placed.sum()), len(places.starts)))
    sequences, starts, ends, strands = map(np.concatenate, zip(*columns, strict=True))
    species_array = np.array(sequences_species, np.int32)
    return GeneOrder(
        nodes_locus, sequences, starts, ends, strands, sequences_name, species_array, matches
    )


def _match(claims: Sequence[Claim], num_placed: int, num_loci: int) -> IdMatch:
    main, num_genes = claims[0], len(claims[0].species)
    is_seen, num_unused = np.zeros(num_genes, np.bool_), 0
    for claim in claims:  # A file that repeats genes of another is likely to repeat these too.
        num_unused += 0 if (is_seen & claim.is_placed).any() else claim.num_unused
        is_seen |= claim.is_placed
    return IdMatch(
        species=main.species.name,
        file=main.layout.file,
        rule=str(main.rule),
        genes=num_genes,
        matched=num_placed,
        share=num_placed / num_genes,
        isoforms=num_placed - num_loci,
        unused_positions=num_unused,
    )
