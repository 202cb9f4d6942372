"""Loads the installed plugins one at a time, so that a broken one stops no other."""

import functools
import re
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from importlib import metadata
from typing import Any

import pluggy

from segrec_ete.errors import InputError, PluginWarning, SegrecError
from segrec_ete.hosts.adapter import FEATURE_PREFIX, Adapter
from segrec_ete.plugins import hooks

KINDS = ("adapters", "solvers", "gene_features", "species_features", "writers")


@dataclass(frozen=True)
class Entry:
    """One adapter, solver, feature or writer, with the plugin that offers it."""

    item: Any
    #: The name of the plugin, in the form "package:entry point".
    plugin: str

    @property
    def built_in(self) -> bool:
        """Tell whether the entry comes from this package itself."""
        return self.plugin.startswith(f"{hooks.PROJECT}:")


def entries(kind: str) -> Mapping[str, Entry]:
    """Return all entries of one of the `KINDS` by name, with the built-in ones first."""
    return _load()[kind]


def choose(kind: str, name: str) -> Entry:
    """Return the entry that a user asked for by name, or raise an error that lists the choices."""
    if name not in entries(kind):
        raise InputError(
            f"{name!r} is not one of the {kind}. Choose from: {', '.join(entries(kind))}."
        )
    return entries(kind)[name]


def warn_broken(plugin: str, what: str) -> None:
    """Warn that a plugin failed. It is no error, so that the run can go on without the plugin."""
    warnings.warn(f"Plugin {plugin}: {what}", PluginWarning, stacklevel=2)


@functools.cache
def _load() -> dict[str, dict[str, Entry]]:
    points = {
        f"{point.dist.name.replace('-', '_') if point.dist else '?'}:{point.name}": point
        for point in metadata.entry_points(group=hooks.PROJECT)
    }
    loaded: dict[str, dict[str, Entry]] = {kind: {} for kind in KINDS}
    for plugin in sorted(points, key=lambda name: (not Entry(None, name).built_in, name)):
        try:
            offers = _offers(points[plugin].load(), plugin)
        except (Exception, SystemExit) as error:
            if Entry(None, plugin).built_in or isinstance(error, MemoryError):
                raise
            warn_broken(plugin, f"left out, because loading it raised {error!r}.")
            continue
        for kind, name, item in offers:
            entry = Entry(item, plugin)
            objection = _objection(kind, name, entry, loaded[kind])
            if objection:
                warn_broken(plugin, f"{name!r} from segrec_{kind} is left out: {objection}.")
            else:
                loaded[kind][name] = entry
    if not loaded["solvers"]:
        raise SegrecError(
            "segrec_ete finds its own parts through entry points. Install it with pip."
        )
    return loaded


def _offers(module: object, plugin: str) -> list[tuple[str, str, Any]]:
    manager = pluggy.PluginManager(hooks.PROJECT)
    manager.add_hookspecs(hooks)
    manager.register(module, plugin)
    manager.check_pending()  # Catches a misspelt hook.
    return [
        (kind, name, item)
        for kind in KINDS
        for offer in getattr(manager.hook, f"segrec_{kind}")()
        for name, item in offer.items()
    ]


def _objection(kind: str, name: str, entry: Entry, taken: Mapping[str, Entry]) -> str | None:
    if not isinstance(name, str) or not re.fullmatch(r"\w[\w.-]*", name):
        return "a name holds only letters, digits, '_', '.' and '-'"
    if name in taken:
        return f"{taken[name].plugin} has that name"
    if kind == "adapters":
        return None if isinstance(entry.item, Adapter) else "it is not an instance of Adapter"
    if kind.endswith("features") and not (entry.built_in or name.startswith(FEATURE_PREFIX)):
        return f"a feature's name starts with {FEATURE_PREFIX!r}"
    return None if callable(entry.item) else "it is not a function"
