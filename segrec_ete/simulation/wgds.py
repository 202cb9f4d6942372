"""Decides where and when the whole-genome duplications of a simulation happen."""

import re
from typing import NamedTuple

from segrec_ete.errors import InputError, quoted
from segrec_ete.model.branch_names import find_branch
from segrec_ete.model.species import SpeciesTree
from segrec_ete.simulation.dice import Dice
from segrec_ete.simulation.history import DatedTree, Wgd
from segrec_ete.simulation.settings import Settings

#: The length of the branch above the root with gene order, so that copies can be lost on it.
ROOT_LENGTH = 0.2
MAX_COPIES = 8

_REQUEST = re.compile(r"(?P<branch>.*?)(?:=(?P<copies>[^=@,]*))?(?:@(?P<position>[^@,]*))?", re.S)


class _Request(NamedTuple):
    branch: int
    copies: int = 2
    #: Where on the branch it lies, from 0 at the old end to 1 at the young end.
    position: float | None = None
    donor: int | None = None


def plant_wgds(tree: DatedTree, settings: Settings, dice: Dice) -> list[Wgd]:
    """Return the genome duplications to simulate, sorted by branch and time.

    Those of one branch are evenly spaced in the order given, unless they have a position.
    """
    species = tree.species
    requests = [_parse(text, species, bool(settings.gene_order)) for text in settings.wgd_on]
    requests += [_parse_hybrid(text, donor, species) for text, donor in settings.hybrid]
    requests = requests or _random_requests(species, settings.wgds, dice)
    wgds = []
    for branch in {request.branch for request in requests}:
        on_branch = [request for request in requests if request.branch == branch]
        start = tree.start(branch)
        end = tree.branches_end[branch]
        if branch == species.root and settings.gene_order:
            start = -ROOT_LENGTH
        step = (end - start) / (len(on_branch) + 1)
        for number, (_, copies, position, donor) in enumerate(on_branch, 1):
            wait = step * number if position is None else (end - start) * position
            wgd = Wgd(branch, min(start + wait, end), copies)
            wgds.append(wgd if donor is None else _with_donor(wgd, donor, tree))
    return sorted(wgds, key=lambda wgd: (wgd.branch, wgd.time))


def _with_donor(wgd: Wgd, donor: int, tree: DatedTree) -> Wgd:
    """Return a genome duplication as a hybridisation with the given donor.

    The second genome leaves the donor halfway through the part of the donor's branch that lies
    before the hybridisation.
    """
    species = tree.species
    names = species.branches_name
    if species.lca(donor, wgd.branch) in (donor, wgd.branch) or tree.start(donor) >= wgd.time:
        raise InputError(
            f"--hybrid: {names[donor]} cannot give a genome to {names[wgd.branch]}. Choose a donor "
            "on another lineage, whose branch begins before the hybridisation."
        )
    latest = min(tree.branches_end[donor], wgd.time)
    return wgd._replace(donor=donor, donor_time=(tree.start(donor) + latest) / 2)


def _parse_hybrid(text: str, donor: str, species: SpeciesTree) -> _Request:
    request = _parse(text, species, with_gene_order=True)
    if request.copies != 2:
        raise InputError(f"--hybrid {quoted(text)}: a hybrid joins two genomes. Remove the copies.")
    return request._replace(donor=find_branch(species, donor))


def _random_requests(species: SpeciesTree, count: int, dice: Dice) -> list[_Request]:
    """Choose random branches for `count` genome duplications.

    They are ancestors below the root, where a reconciliation can misplace an event either upwards
    or downwards. The root is used only if there is no such ancestor.
    """
    ancestors = [b for b in range(species.root) if species.branches_num_species[b] > 1]
    choices = ancestors or [species.root]
    return [_Request(dice.choice(choices)) for _ in range(count)]


def _parse(text: str, species: SpeciesTree, with_gene_order: bool) -> _Request:
    """Read BRANCH[=COPIES][@POSITION]. A name that itself holds = or @ is taken as a name."""
    parts = _REQUEST.fullmatch(text)
    try:
        return _Request(find_branch(species, text))
    except InputError:
        if parts is None or parts["branch"] == text:
            raise
    branch = find_branch(species, parts["branch"])
    if not with_gene_order:
        raise InputError(
            f"--wgd-on {quoted(text)}: a number of copies or a position needs --gene-order. "
            "Add that flag, or give only the branch."
        )
    try:
        copies = 2 if parts["copies"] is None else int(parts["copies"])
        position = None if parts["position"] is None else float(parts["position"])
        if 2 <= copies <= MAX_COPIES and 0 <= (position or 0) <= 1:
            return _Request(branch, copies, position)
    except ValueError:
        pass
    raise InputError(
        f"--wgd-on {quoted(text)} cannot be used. Write BRANCH=COPIES@POSITION, with 2 to "
        f"{MAX_COPIES} copies and a position from 0 (the old end of the branch) to 1 (its young "
        "end). Either may be left out."
    )
