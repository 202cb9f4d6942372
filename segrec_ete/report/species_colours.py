"""Gives each species a colour, such that related species look related.

The species lie along the rainbow in the order of the species tree. Two neighbours are the further
apart the larger their common clade is, and they differ in lightness so that they can be told apart.
"""

import math
from collections.abc import Mapping, Sequence
from typing import TypeVar

import numpy as np

from segrec_ete.model.arrays import NO_NODE
from segrec_ete.model.species import SpeciesTree

_Branch = TypeVar("_Branch")

_FIRST_HUE = 320.0  # Purple, in degrees of the colour space OKLCh.
_LAST_HUE = 25.0  # Red.
_LIGHTNESSES = (0.52, 0.78, 0.65)
_CHROMA = 0.14
# Björn Ottosson's matrices, which lead from OKLab over the cones of the eye to linear sRGB.
_TO_CONES = np.array(
    [
        [1, 0.3963377774, 0.2158037573],
        [1, -0.1055613458, -0.0638541728],
        [1, -0.0894841775, -1.2914855480],
    ]
)
_TO_RGB = np.array(
    [
        [4.0767416621, -3.3077115913, 0.2309699292],
        [-1.2684380046, 2.6097574011, -0.3413193965],
        [-0.0041960863, -0.7034186147, 1.7076147010],
    ]
)


def species_colours(species: SpeciesTree) -> dict[str, str]:
    """Return the colour of each species, in the order in which the user wrote the tree."""
    names = species.branches_name
    branches_children: dict[str, list[str]] = {}
    for branch in species.given_order.tolist():
        parent = species.branches_parent[branch]
        if parent != NO_NODE:
            branches_children.setdefault(names[parent], []).append(names[branch])
    return colours_under(names[species.root], branches_children)


def colours_under(
    root: _Branch, branches_children: Mapping[_Branch, Sequence[_Branch]]
) -> dict[_Branch, str]:
    """Return the colour of each leaf of a tree that is given as the children of each branch."""
    preorder = []
    waiting = [root]
    while waiting:
        preorder.append(waiting.pop())
        waiting.extend(reversed(branches_children.get(preorder[-1], ())))

    sizes: dict[_Branch, int] = {}
    gaps_before: dict[_Branch, float] = {}
    for branch in reversed(preorder):
        children = branches_children.get(branch, ())
        sizes[branch] = sum(sizes[child] for child in children) or 1
        gaps_before.update(dict.fromkeys(children[1:], math.log2(sizes[branch])))

    places = {}
    place = 0.0
    for branch in preorder:
        place += gaps_before.get(branch, 0)
        if not branches_children.get(branch):
            places[branch] = place
    degrees_per_step = (_LAST_HUE - _FIRST_HUE) / (place or 1)
    return {
        name: _colour(_LIGHTNESSES[rank % len(_LIGHTNESSES)], _FIRST_HUE + degrees_per_step * steps)
        for rank, (name, steps) in enumerate(places.items())
    }


def _colour(lightness: float, hue: float) -> str:
    angle = math.radians(hue)
    oklab = np.array([lightness, _CHROMA * math.cos(angle), _CHROMA * math.sin(angle)])
    linear = np.clip(_TO_RGB @ (_TO_CONES @ oklab) ** 3, 0, 1)
    channels = linear ** (1 / 2.2)
    return "#" + "".join(f"{round(255 * channel):02x}" for channel in channels)
