"""Proposes the patterns that are worth trying for a species' leaves and for a column of ids.

Pipelines wrap an id in all sorts of text, so a leaf may be cut at any punctuation mark. An id of
an annotation loses much less. Otherwise Potri.001G000100 would match Sobic.001G000100.
"""

import re
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from segrec_ete.jit import lean_kernel
from segrec_ete.model.strings import Spans, Strings
from segrec_ete.read.positions.ids.labels import SpeciesLabels
from segrec_ete.read.positions.ids.patterns import WHOLE, Pattern
from segrec_ete.read.string_index import numbered, sample

_MARKS = re.compile(r"[\W_]+")
_LETTER = re.compile(r"[^\W\d_]")
_MARKS_BEFORE_LETTER = re.compile(r"[\W_]+(?=.*[^\W\d_])")
#: What says the kind of a feature or the database of an id, and nothing about the gene.
_KIND = re.compile(
    r"(?i)((gene|m?rna|cds|transcript|protein|id)[-.:])?(gnl\|[^|]*\|((mrna|cds)\.)?)?"
)
_DATABASE = re.compile(r"([^:]*:)?")
#: What says the release of an annotation or the kind of a product, such as .v3.0, -RA or .p.
_RELEASE = re.compile(r"(?i)\..*\d.*|[-._]([rp][a-z]?|[tp]\d+|(mrna|cds|protein)[-.]?\d*)")
_BEFORE_FIELD = re.compile(r"(\||jgi_[^_]+_)$")  # Some programs turn "|" into "_".
# How many cuts of each kind are tried at one end of a name.
_MOST_FIXED = 4
_MOST_VARIED = 6
_LONGEST = 300  # No cut is looked for further from the end of a name.


class IdSpelling(NamedTuple):
    """A pattern for ids, and what the text that it removes says about their species."""

    pattern: Pattern
    species: frozenset[int] = frozenset()  #: The branches of those that the text names.
    is_doubtful: bool = False  #: The text may name a species in a way that is not known.


def leaf_patterns(names: Strings, sampled: Strings, species: str) -> list[Pattern]:
    """Return the ways to cut an id from a species' leaves, of which `drawn` is a sample."""
    texts = sampled.tolist()
    prefix, suffix = common_ends(names)
    name = _MARKS.pattern.join(_MARKS.split(species))
    own = re.match(rf"(?i){name}[\W_]*|[^\W_]*[\W_]+", prefix)  # Or else the first field.
    label = own[0] if own else ""
    befores = dict.fromkeys([*_cuts(texts, prefix), label])
    afters = [cut[::-1] for cut in _cuts((text[::-1] for text in texts), suffix[::-1])]
    patterns = [Pattern(before, after) for before in befores for after in afters]
    patterns += _with_suffix(patterns, names)
    return [
        pattern
        for pattern in patterns
        if not re.search("[{}]", pattern.before + pattern.after)
        and keeps_ids_distinct(pattern, sampled)
        and not _is_chance_number(pattern, label, sampled)
    ]


def id_spellings(attribute: str, ids: Strings, labels: SpeciesLabels) -> list[IdSpelling]:
    """Return the ways to cut a column, which may mix kinds of features, or several species."""
    sampled = sample(ids, 100 + min(10 * len(labels.leaf_named), len(ids) // 50))
    texts = [text[:_LONGEST] for text in sampled.tolist()]
    kind = _DATABASE if "xref" in attribute.lower() else _KIND
    kinds = _most_common((kind.match(text) or [""])[0] for text in texts)[: 2 * _MOST_FIXED]
    # A number alone is no evidence: gene_7 is rarely the gene of protein 7.
    cuts = [(text, list(_MARKS_BEFORE_LETTER.finditer(text))) for text in texts]
    heads = Counter(text[: mark.end()] for text, marks in cuts for mark in marks[:3])
    tails = Counter(text[mark.start() :] for text, marks in cuts for mark in marks[-3:])
    befores = {text: IdSpelling(WHOLE) for text in ["", *kinds]}  # Even if one resembles a species.
    befores = _affixes(heads, len(texts), kind, labels) | befores
    afters = _affixes(tails, len(texts), _RELEASE, labels) | {"": IdSpelling(WHOLE)}
    spellings = {
        Pattern(before, after): (a.species | b.species, a.is_doubtful or b.is_doubtful)
        for before, a in befores.items()
        for after, b in afters.items()
        if not (a.species and b.species) and not re.search("[{}*]", before + after)
    }
    patterns = [*spellings, *_with_suffix(list(spellings), ids)]
    return [IdSpelling(p, *spellings[Pattern(p.before, p.after)]) for p in patterns]


def keeps_ids_distinct(pattern: Pattern, names: Strings) -> bool:
    """Tell whether most names keep an id of their own. If not, a wildcard took the real id."""
    ids = pattern.cut(names)
    num_distinct = len(numbered(ids)[1]) if pattern.has_wildcard else ids.present.sum()
    return bool(2 * num_distinct > ids.present.sum())


def common_ends(names: Strings) -> tuple[str, str]:
    """Return the text with which all the names begin, and that with which they end."""
    first = names.data[names.starts[0] : names.ends[0]].tobytes()
    before, after = _common_sizes(Spans.of(names))
    ending = first[len(first) - after :].decode(errors="ignore")
    return first[:before].decode(errors="ignore"), ending


def _affixes(
    counts: Counter[str], num_ids: int, harmless: re.Pattern[str], labels: SpeciesLabels
) -> dict[str, IdSpelling]:
    """Return the affixes that a quarter of the ids have, and those that name a species."""
    named = {t: labels.named_by([t]) for t in sorted(counts) if counts[t] >= min(2, num_ids / 4)}
    return {
        text: IdSpelling(WHOLE, frozenset(species), not (species or harmless.fullmatch(text)))
        for text, species in named.items()
        if species or 4 * counts[text] >= num_ids
    }


def _is_chance_number(pattern: Pattern, label: str, names: Strings) -> bool:
    """Tell whether a pattern leaves bare numbers, which would match other numbers by chance.

    A number is an id only as a field between bars, or right after the species.
    """
    may_be_number = pattern.before in ("", label) or _BEFORE_FIELD.search(pattern.before)
    return not (may_be_number or any(map(_LETTER.search, pattern.cut(names).tolist())))


def _cuts(texts: Iterable[str], common: str) -> list[str]:
    """Return what could be cut from the start of these texts. Fields that vary become wildcards."""
    fixed = ["", *(common[: mark.end()] for mark in _MARKS.finditer(common[:_LONGEST]))]
    start = len(fixed[-1])
    varied = (
        fixed[-1] + f"*{mark[0][-1]}" * text.count(mark[0][-1], start, mark.end())
        for text in texts
        for mark in _MARKS.finditer(text, start, _LONGEST)
    )
    kept = [cut for cut in fixed[1:] if cut.endswith("|") or cut in fixed[-_MOST_FIXED:]]
    return ["", *kept[-2 * _MOST_FIXED :], *_most_common(varied)[:_MOST_VARIED]]


def _with_suffix(patterns: list[Pattern], names: Strings) -> list[Pattern]:
    """Return the same patterns with a version or isoform, where some name has one."""
    afters = [
        after
        for after in {pattern.after for pattern in patterns if "*" not in pattern.after}
        if (Pattern("", after, True).cut(names).ends != Pattern("", after).cut(names).ends).any()
    ]
    return [Pattern(p.before, p.after, has_suffix=True) for p in patterns if p.after in afters]


def _most_common(texts: Iterable[str]) -> list[str]:
    counts = Counter(texts)
    return sorted(counts, key=lambda text: (-counts[text], len(text), text))


@lean_kernel
def _common_sizes(names: Spans) -> tuple[int, int]:
    """Return how many bytes all the names share at their start, and how many at their end."""
    data, starts, ends = names
    after = np.int64(ends[0] - starts[0])
    before = after
    for row in range(1, len(starts)):
        size = ends[row] - starts[row]
        at = 0
        while at < min(before, size) and data[starts[row] + at] == data[starts[0] + at]:
            at += 1
        before = np.int64(at)
        at = 0
        while at < min(after, size) and data[ends[row] - 1 - at] == data[ends[0] - 1 - at]:
            at += 1
        after = np.int64(at)
    return int(before), int(after)
