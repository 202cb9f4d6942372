"""Tells the user how the matching went, in a few lines however many species there are."""

from collections.abc import Mapping, Sequence
from difflib import SequenceMatcher

import numpy as np

from segrec_ete.errors import WARNING, InputError, counted, listed, quoted
from segrec_ete.model.arrays import Bools
from segrec_ete.model.gene_order import MIN_SHARE, IdMatch
from segrec_ete.read.positions.claims import Claim, MatchedFile
from segrec_ete.read.positions.files import Skipped
from segrec_ete.read.positions.index import sample
from segrec_ete.read.positions.leaves import Species
from segrec_ete.read.positions.lookup import AMBIGUOUS
from segrec_ete.read.positions.rules import OPTION, Rule, refusal

Standing = Mapping[Species, Sequence[Claim]]

_MOST_EXPLAINED, _MOST_LISTED = 3, 10
_MOST_COMPARED = 2000  # Among how many ids a similar one is looked for.


def describe(
    all_species: Sequence[Species],
    matches: Sequence[IdMatch],
    standing: Standing,
    files: Sequence[MatchedFile],
    skipped: Sequence[Skipped],
) -> list[str]:
    """The notes on a matching that placed some genes."""
    poor = [
        (s, m) for s, m in zip(all_species, matches, strict=True) if m.genes and m.share < MIN_SHARE
    ]
    claims = [claim for claims in standing.values() for claim in claims]
    notes = [
        _few_matches(poor, standing, files),
        _misnamed(files, claims),
        _by_species(
            "Genes with no position",
            {match.species: match.genes - match.matched for match in matches},
        ),
        _by_species(
            "Genes with no position because the id has several places in the file",
            {species.name: _num_ambiguous(claims) for species, claims in standing.items()},
        ),
        _by_species(
            "Annotated genes that are in no tree, which is usual",
            {match.species: match.unused_positions for match in matches}
            | {"unknown species": sum(file.num_unowned for file in files)},
        ),
        _by_species(
            "Positions found by ignoring letter case or punctuation",
            {species.name: claims[0].num_loose for species, claims in standing.items()},
        ),
        _isoforms({match.species: match.isoforms for match in matches}),
        _files(
            "gave no gene a position", {f.file for f in files} - {c.layout.file for c in claims}
        ),
        _files("held no gene positions in a known format", {file for file, _ in skipped}),
    ]
    return [note for note in notes if note]


def nothing_matches(
    all_species: Sequence[Species], files: Sequence[MatchedFile], skipped: Sequence[Skipped]
) -> InputError:
    """The error for files that gave no leaf a place."""
    if not any(file.examples for file in files):
        reason = skipped[0].reason if skipped else "The files hold no ids of genes."
        return InputError(f"No gene positions were found. {reason}")
    with_genes = list(filter(len, all_species))
    named = {branch for file in files for branch in file.named}
    species = next((s for s in with_genes if s.branch in named), with_genes[0])
    return refusal(
        f"No id in the files of positions matches a leaf of the gene trees. For example, "
        f"{_both_sides(species, (), files)}. Check that the trees were made from these "
        f"annotations, or say how the two match with {OPTION}, "
        "as in 'leaf=Hsap_{id} ID=gene:{id}'."
    )


def rule_fails(
    rule: Rule, all_species: Sequence[Species], files: Sequence[MatchedFile]
) -> InputError:
    """The error for a rule of the user that matches nothing."""
    start = f"The rule '{rule}' of {OPTION}"
    if not (meant := [file for file in files if rule.is_for_file(file.file)]):
        known = listed((file.file for file in files), len(files), most=5)
        return refusal(f"{start} names a file that was not read. The files are: {known}.")
    attributes = sorted({attribute for file in meant for attribute in file.attributes})
    if rule.attribute not in (None, *attributes):
        known = listed(attributes, len(attributes), most=20)
        return refusal(
            f"{start} names an attribute or column that no gene has. They have: {known}."
        )
    species = next(s for s in all_species if len(s) and rule.species in (None, s.name))
    sides = _both_sides(species, (), meant, rule.attribute)
    return refusal(f"{start} matches no leaf. For example, {sides}. Correct or remove the rule.")


def _few_matches(
    poor: Sequence[tuple[Species, IdMatch]], standing: Standing, files: Sequence[MatchedFile]
) -> str | None:
    if not poor:
        return None
    used = {claim.layout.file for claims in standing.values() for claim in claims}
    files = sorted(files, key=lambda file: file.file in used)
    shares = (f"{match.species} ({match.matched:,} of {match.genes:,})" for _, match in poor)
    examples = [
        f"{'In' if species in standing else 'No file was found for'} {species.name}: "
        f"{_both_sides(species, standing.get(species, ()), files)}."
        for species, _ in poor[:_MOST_EXPLAINED]
    ]
    return (
        f"{WARNING}Fewer than {MIN_SHARE:.0%} of the genes have a position in "
        f"{listed(shares, len(poor))}. Such a species cannot show that a branch had no genome "
        f"duplication. {' '.join(examples)} Add the right file, or say how the ids match with "
        f"{OPTION}."
    )


def _both_sides(
    species: Species,
    claims: Sequence[Claim],
    files: Sequence[MatchedFile],
    attribute: str | None = None,
) -> str:
    """A leaf with no position, and the id that is most like it in the likeliest files."""
    leaf = min(sample(species.names.take(_is_missing(species, claims)), 30).tolist())
    own = {claim.layout.file for claim in claims}
    files = [f for f in files if species.branch in f.named or f.file in own] or files
    examples = [
        (file.file, key, text)
        for file in files
        for key, text in file.examples
        if attribute in (None, key)
    ][:_MOST_COMPARED]
    if not examples:
        return f"a leaf is {quoted(leaf)}, and {files[0].file} has no such ids"

    def likeness(example: tuple[str, str, str]) -> tuple[int, float]:
        pair = SequenceMatcher(None, leaf[:100], example[2][:100])
        first = pair.get_matching_blocks()[0]
        return (first.size if first.a == first.b == 0 else 0), pair.ratio()

    file, key, text = max(examples, key=likeness)
    return f"a leaf is {quoted(leaf)}, and an id in {file} is {quoted(text)} ({key})"


def _misnamed(files: Sequence[MatchedFile], claims: Sequence[Claim]) -> str | None:
    standing = set(claims)
    shown = [
        f"{file.file} for {used[0].species.name}"
        for file in files
        for used in [[claim for claim in file.claims if claim in standing]]
        if file.named and len(used) == 1 and not used[0].is_named
    ]
    if not shown:
        return None
    return (
        f"{WARNING}The ids of some files fit another species than their names suggest, and were "
        f"used so: {listed(shown, len(shown), most=_MOST_EXPLAINED)}. Check that this is right."
    )


def _num_ambiguous(claims: Sequence[Claim]) -> int:
    is_ambiguous = np.any([claim.leaves_entry == AMBIGUOUS for claim in claims], axis=0)
    return int(np.count_nonzero(is_ambiguous & _is_missing(claims[0].species, claims)))


def _is_missing(species: Species, claims: Sequence[Claim]) -> Bools:
    return ~np.any([np.zeros(len(species), np.bool_), *(c.is_placed for c in claims)], axis=0)


def _by_species(what: str, counts: Mapping[str, int]) -> str | None:
    total = sum(counts.values())
    return f"{what} ({total:,}): {_largest(counts)}." if total else None


def _isoforms(counts: Mapping[str, int]) -> str | None:
    if not (total := sum(counts.values())):
        return None
    return (
        f"Leaves that are extra isoforms of a gene ({total:,}): {_largest(counts)}. A gene counts "
        "once in the blocks, but its isoforms inflate the duplications of the reconciliation. "
        "To avoid that, build the trees from one isoform of each gene."
    )


def _largest(counts: Mapping[str, int]) -> str:
    names = sorted(filter(counts.__getitem__, counts), key=lambda name: -counts[name])
    return listed((f"{name} {counts[name]:,}" for name in names), len(names), most=_MOST_LISTED)


def _files(what: str, files: set[str]) -> str | None:
    names = listed(sorted(files), len(files), most=5)
    return f"{counted(len(files), 'file')} {what}: {names}." if files else None
