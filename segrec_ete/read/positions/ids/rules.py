"""Reads and writes the rules of `--gene-ids`. A detected match is reported as such a rule."""

from __future__ import annotations

import os
import re
import shlex
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from pathlib import PurePath
from typing import Any, NamedTuple

from segrec_ete.errors import InputError, listed, quoted
from segrec_ete.read.positions.ids.patterns import WHOLE, Pattern

OPTION = "--gene-ids (in Python: gene_ids)"

_EXAMPLE = "'species=Hsap file=human.gff3 leaf=Hsap_{id} ID=gene:{id}'"


class Spelling(NamedTuple):
    """A leaf and a value of the attribute match if their patterns cut the same id from them."""

    leaf: Pattern
    attribute: str
    id: Pattern

    @property
    def is_whole(self) -> bool:
        """Tell whether nothing is cut from either the leaf or the value."""
        return self.leaf == self.id == WHOLE

    @property
    def is_loose(self) -> bool:
        """Tell whether it can cut the same id from different names."""
        return any(p.has_suffix or p.has_wildcard for p in (self.leaf, self.id))

    @property
    def complexity(self) -> tuple[int, int, bool, int, str]:
        """Return a key for sorting.

        Of spellings that give the same places, the least is reported.
        """
        text = f"{self.leaf} {self.id}"
        cuts = (self.id != WHOLE) + self.id.has_suffix + self.leaf.has_suffix + 2 * text.count("*")
        is_vague = not self.attribute.lower().endswith("id")
        return self.id != WHOLE, cuts, is_vague, len(text), f"{self.attribute} {text}"


@dataclass(frozen=True)
class Rule:
    """A spelling, and what it is for. Each part that is None is detected."""

    species: str | None = None
    file: str | None = None
    leaf: Pattern | None = None
    attribute: str | None = None
    id: Pattern | None = None

    def __str__(self) -> str:
        parts = {"species": self.species, "file": self.file, "leaf": self.leaf}
        terms = [f"{key}={_quoted_if_needed(str(value))}" for key, value in parts.items() if value]
        if self.attribute:
            pattern = f"={_quoted_if_needed(str(self.id))}" if self.id else ""
            terms.append(_quoted_if_needed(self.attribute) + pattern)
        return " ".join(terms)

    def is_for_file(self, file: str) -> bool:
        """Tell whether the rule applies to a file, which it may name by the end of its path."""
        if self.file is None or os.path.realpath(self.file) == os.path.realpath(file):
            return True
        parts = PurePath(self.file).parts
        return PurePath(file).parts[-len(parts) :] == parts

    def admits(self, spelling: Spelling) -> bool:
        """Tell whether the spelling has all that this rule asks for."""
        pairs = zip((self.leaf, self.attribute, self.id), spelling, strict=True)
        return all(asked in (None, actual) for asked, actual in pairs)


def parse_rules(given: Any, species: Collection[str]) -> list[Rule]:
    """Read one rule or several."""
    texts = [] if given is None else [given] if isinstance(given, str) else given
    texts = list(texts) if isinstance(texts, Iterable) and not hasattr(texts, "keys") else [texts]
    if not all(isinstance(text, str) for text in texts):
        raise rule_error(f"gene_ids must be a rule or a list of rules, such as {_EXAMPLE}.")
    return sorted({_parsed(text, species) for text in texts}, key=str)


def rules_for(
    rules: Sequence[Rule], file: str, attributes: Collection[str], species: str
) -> list[Rule]:
    """Return the rules of which one must admit a match. With none, the file is not for it.

    A rule for the species overrides one for the file, and that overrides one for all.
    """
    own = [rule for rule in rules if rule.species == species]
    if own:
        return [rule for rule in own if rule.is_for_file(file)]
    general = [rule for rule in rules if rule.species is None and rule.is_for_file(file)]
    return (
        [rule for rule in general if rule.file]
        or [rule for rule in general if rule.attribute is None or rule.attribute in attributes]
        or [Rule()]
    )


def rule_error(message: str) -> InputError:
    """Return an error that a rule can fix."""
    return InputError(message, advised_options=["gene_ids"])


def _parsed(text: str, species: Collection[str]) -> Rule:
    """Read one rule, or say what is wrong with it."""

    def refused(problem: str) -> InputError:
        return rule_error(
            f"The rule {quoted(text, 200)} of {OPTION} {problem}. A rule is an attribute such as "
            f"protein_id, or some of the parts of {_EXAMPLE}."
        )

    lexer = shlex.shlex(text, posix=True)
    lexer.whitespace_split = True
    lexer.commenters = ""
    lexer.escape = ""
    try:
        terms = list(lexer)
    except ValueError:
        raise refused("has a quote that is not closed") from None
    if not any(terms):
        raise refused("is empty")
    parts: dict[str, Any] = {}
    for term in terms if "=" in text else [" ".join(terms)]:
        key, equals, value = term.partition("=")
        is_attribute = not equals or key not in ("species", "file", "leaf")
        role = "attribute" if is_attribute else key
        if role in parts:
            raise refused(f"has more than one {role}. Put quotes around a name with spaces")
        if not key or (equals and not value):
            raise refused(f"has the incomplete part {quoted(term)}")
        parts[role] = key if is_attribute else value
        if equals and role in ("leaf", "attribute"):
            pattern = Pattern.parse(value)
            parts["id" if is_attribute else "leaf"] = pattern
            if pattern is None:
                raise refused(f"has the pattern {quoted(value)}, which must hold {{id}} once")
    if "species" in parts and parts["species"] not in species:
        known = listed(species, len(species), most=5)
        raise refused(f"names a species that is not in the species tree, which has {known}")
    return Rule(**parts)


def _quoted_if_needed(text: str) -> str:
    """Put double quotes around a part that needs them, so that a shell can take the whole rule."""
    if not re.search(r"""[\s'"]""", text):
        return text
    return '"' + text.replace('"', '"\'"\'"') + '"'
