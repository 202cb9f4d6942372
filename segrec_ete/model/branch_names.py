"""Finds the branch that a user means."""

from segrec_ete.errors import InputError, closest, quoted
from segrec_ete.model.species import SpeciesTree


def find_branch(species: SpeciesTree, branch: object) -> int:
    """Return the number of the branch that the user named, or raise InputError.

    A branch is given by its name, or by two species whose last common ancestor it is: as a pair, or
    as "A,B".
    """
    if isinstance(branch, str) and branch in species.branch_named:
        return species.branch_named[branch]
    names = (
        branch
        if isinstance(branch, tuple | list | frozenset)
        else str(branch).strip("()").split(",")
    )
    branches = []
    for name in (str(name).strip() for name in names or [""]):
        if name not in species.branch_named:
            raise InputError(
                f"The species tree has no branch {quoted(name)}. "
                f"Closest: {closest(name, species.branch_named)}. "
                "Give a branch's name, or two species whose last common ancestor it is."
            )
        branches.append(species.branch_named[name])
    return species.lca(min(branches), max(branches))
