"""Tells the user how the matching went, in a few lines however many species there are."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from difflib import SequenceMatcher

import numpy as np

from segrec_ete.errors import InputError, counted, listed, quoted
from segrec_ete.model.arrays import Bools
from segrec_ete.model.gene_order import MIN_SHARE, IdMatch
from segrec_ete.model.notes import Note, Severity
from segrec_ete.read.positions.ids.leaves import Leaves, SpeciesLeaves
from segrec_ete.read.positions.ids.match import FileMatch, Match
from segrec_ete.read.positions.ids.rules import OPTION, Rule, rule_error
from segrec_ete.read.positions.loci.checks import check_scattered
from segrec_ete.read.positions.rows.sources import SkippedFile
from segrec_ete.read.string_index import sample

Used = Mapping[SpeciesLeaves, Sequence[Match]]
Files = Sequence[FileMatch]

_MOST_EXPLAINED = 3
_MOST_COMPARED = 2000  # Among how many ids a similar one is looked for.


def describe(
    summaries: Mapping[SpeciesLeaves, IdMatch],
    used: Used,
    files: Files,
    skipped: Sequence[SkippedFile],
) -> Iterator[Note]:
    """Yield the notes on a matching that placed some genes."""
    matches = [match for matches in used.values() for match in matches]
    origins = [match.origin for match in matches]
    yield from _warn_of_few_matches(summaries, used, files)
    yield from _with_examples(
        "warning",
        "Nearly every gene has a sequence of its own in {}. No block can be found "
        "there, so check that this is the column of chromosomes.",
        (f"{o.sequence_column} of {o.file}" for o in origins if check_scattered(o)),
    )
    lone = (file.matches[0] for file in files if file.named and len(file.matches) == 1)
    yield from _with_examples(
        "warning",
        "The ids of some files fit another species than their names suggest, and were "
        "used so: {}. Check that this is right.",
        (f"{m.origin.file} for {m.species.name}" for m in lone if m in matches and not m.is_named),
    )
    yield from _with_examples(
        "info", "Skipped rows that cannot be read: {}.", (o.odd_rows for o in origins)
    )
    rows = summaries.values()
    yield from _by_species("Genes with no position", {s.species: s.genes - s.matched for s in rows})
    yield from _by_species(
        "Genes with no position because the id has several places in the file",
        {species.name: _num_ambiguous(matches) for species, matches in used.items()},
        next((f" For example, {match.two_places}." for match in matches if match.two_places), ""),
    )
    unused = {s.species: s.unused_positions for s in rows}
    unused["unknown species"] = sum(file.num_unowned for file in files)
    yield from _by_species("Annotated genes that are in no tree, which is usual", unused)
    loose = {species.name: matches[0].num_loose for species, matches in used.items()}
    yield from _by_species("Positions found by ignoring letter case or punctuation", loose)
    yield from _by_species(
        "Leaves that are extra isoforms of a gene",
        {s.species: s.isoforms for s in rows},
        " A gene counts once in the blocks, but its isoforms inflate the duplications of the "
        "reconciliation. To avoid that, build the trees from one isoform of each gene.",
    )
    idle = {file.file for file in files} - {origin.file for origin in origins}
    yield from _about_files("gave no gene a position", idle)
    yield from _about_files(
        "held no gene positions in a known format", {file for file, _ in skipped}
    )


def nothing_matches(leaves: Leaves, files: Files, skipped: Sequence[SkippedFile]) -> InputError:
    """Return the error for files that gave no leaf a place."""
    if not any(file.examples for file in files):
        reason = skipped[0].reason if skipped else "The files hold no ids of genes."
        return InputError(f"No gene positions were found. {reason}")
    with_genes = list(filter(len, leaves.species))
    named = {branch for file in files for branch in file.named}
    species = next((s for s in with_genes if s.branch in named), with_genes[0])
    return rule_error(
        f"No id in the files of positions matches a leaf of the gene trees. For example, "
        f"{_leaf_and_similar_id(species, (), files)}. Check that the trees were made from these "
        f"annotations, or say how the two match with {OPTION}, "
        "as in 'leaf=Hsap_{id} ID=gene:{id}'."
    )


def check_rule(rule: Rule, leaves: Leaves, files: Files) -> None:
    """Refuse a rule of the user that is meant for some genes, and matches none."""
    with_own = {other.species for other in leaves.rules}
    species = [s for s in leaves.species if len(s) and rule.species in (None, s.name)]
    species = [s for s in species if rule.species or s.name not in with_own]
    meant = [file for file in files if rule.is_for_file(file.file)]
    matches = (match for file in meant for match in file.matches)
    if not species or any(m.species in species and rule.admits(m.spelling) for m in matches):
        return
    attributes = sorted({attribute for file in meant for attribute in file.examples})
    if not meant:
        known = listed((file.file for file in files), len(files), most=5)
        fault = f"names a file that was not read. The files are: {known}"
    elif rule.attribute not in (None, *attributes):
        known = listed(attributes, len(attributes), most=20)
        fault = f"names an attribute or column that no gene has. They have: {known}"
    else:
        sides = _leaf_and_similar_id(species[0], (), meant, rule.attribute or "")
        fault = f"matches no leaf. For example, {sides}. Correct or remove the rule"
    raise rule_error(f"The rule '{rule}' of {OPTION} {fault}.")


def _warn_of_few_matches(
    summaries: Mapping[SpeciesLeaves, IdMatch], used: Used, files: Files
) -> Iterator[Note]:
    """Yield a warning on the species in which few genes have a position."""
    poor = {species: s for species, s in summaries.items() if s.genes and s.share < MIN_SHARE}
    files = sorted(files, key=lambda file: bool(file.matches))
    shares = (f"{s.species} ({s.matched:,} of {s.genes:,})" for s in poor.values())
    examples = [
        f"{'In' if species in used else 'No file was found for'} {species.name}: "
        f"{_leaf_and_similar_id(species, used.get(species, ()), files)}."
        for species in list(poor)[:_MOST_EXPLAINED]
    ]
    if poor:
        yield Note(
            "positions",
            "warning",
            f"Fewer than {MIN_SHARE:.0%} of the genes have a position in "
            f"{listed(shares, len(poor))}. Such a species cannot show that a branch had no genome "
            f"duplication. {' '.join(examples)} Add the right file, or say how the ids match with "
            f"{OPTION}.",
        )


def _leaf_and_similar_id(
    species: SpeciesLeaves, matches: Sequence[Match], files: Files, key: str = ""
) -> str:
    """Show a leaf with no position, and the id that is most like it in the likeliest files."""
    leaf = min(sample(species.names.take(_is_missing(species, matches)), 30).tolist())
    own = {match.origin.file for match in matches}
    files = [file for file in files if species.branch in file.named or file.file in own] or files
    columns = ((file, name) for file in files for name in file.examples if key in ("", name))
    examples = [(file.file, name, text) for file, name in columns for text in file.examples[name]]
    if not examples:
        return f"a leaf is {quoted(leaf)}, and {files[0].file} has no such ids"

    def likeness(example: tuple[str, str, str]) -> tuple[int, float]:
        pair = SequenceMatcher(None, leaf[:100], example[2][:100])
        first = pair.get_matching_blocks()[0]
        return (first.size if first.a == first.b == 0 else 0), pair.ratio()

    file, key, text = max(examples[:_MOST_COMPARED], key=likeness)
    return f"a leaf is {quoted(leaf)}, and an id in {file} is {quoted(text)} ({key})"


def _num_ambiguous(matches: Sequence[Match]) -> int:
    """Count the leaves that have no position because their id has several."""
    is_ambiguous = np.any([match.is_ambiguous for match in matches], axis=0)
    return int(np.count_nonzero(is_ambiguous & _is_missing(matches[0].species, matches)))


def _is_missing(species: SpeciesLeaves, matches: Sequence[Match]) -> Bools:
    return ~np.any([np.zeros(len(species), np.bool_), *(m.is_placed for m in matches)], axis=0)


def _with_examples(severity: Severity, text: str, items: Iterable[str | None]) -> Iterator[Note]:
    """Yield the note with the first few items in its braces, unless there are none."""
    shown = dict.fromkeys(filter(None, items))
    if shown:
        examples = listed(shown, len(shown), separator="; ", most=_MOST_EXPLAINED)
        yield Note("positions", severity, text.format(examples))


def _by_species(what: str, counts: Mapping[str, int], more: str = "") -> Iterator[Note]:
    """Yield a note with a total and the species that have the most, unless all have none."""
    names = sorted((name for name in counts if counts[name]), key=lambda n: (-counts[n], n))
    if names:
        largest = listed((f"{name} {counts[name]:,}" for name in names), len(names))
        yield Note("positions", "info", f"{what} ({sum(counts.values()):,}): {largest}.{more}")


def _about_files(what: str, files: set[str]) -> Iterator[Note]:
    if files:
        names = listed(sorted(files), len(files), most=5)
        yield Note("positions", "info", f"{counted(len(files), 'file')} {what}: {names}.")
