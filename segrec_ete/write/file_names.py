"""Turns users' names into names of files that every common system can hold."""

import re
import unicodedata
from collections.abc import Iterable

_UNSAFE = re.compile(r'[/\\:*?"<>|%\x00-\x1f]|^\.')
#: Windows keeps these names for devices, whatever follows the point.
_DEVICE = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d) *(\.|$)")
#: A name has at most 255 bytes, and this leaves room for a number and an extension.
_MOST_BYTES = 230


def safe_stem(name: str) -> str:
    """Return a name with %XX in the place of each character that a file's name cannot hold."""
    return _UNSAFE.sub(lambda unsafe: _encoded(unsafe[0]), name)


def distinct_stems(names: Iterable[str]) -> list[str]:
    """Return a safe stem for each name, such that no file would replace another.

    Some systems ignore letter case, so the later of two such names gets "~2", "~3" and so on.
    """
    stems: dict[str, str] = {}
    for name in names:
        stem = safe_stem(name).encode()[:_MOST_BYTES].decode(errors="ignore")
        if _DEVICE.match(stem):
            stem = _encoded(stem[0]) + stem[1:]
        distinct = stem
        number = 1
        while _folded(distinct) in stems:
            number += 1
            distinct = f"{stem}~{number}"
        stems[_folded(distinct)] = distinct
    return list(stems.values())


def _encoded(character: str) -> str:
    return f"%{ord(character):02X}"


def _folded(stem: str) -> str:
    return unicodedata.normalize("NFD", stem).casefold()
