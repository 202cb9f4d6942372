"""The tags in a tree's comments that mean something to us, as in `[&&NHX:S=human:B=95]`."""

import re

#: The tags that are named as supports, in any letter case. The first that holds a number counts.
SUPPORT_KEYS = (
    "b",
    "posterior",
    "prob",
    "bootstrap",
    "support",
    "bs",
    "boot",
    "ufboot",
    "fbp",
    "tbe",
    "pp",
    "posterior_probability",
    "confidence",
    "sh_alrt",
    "alrt",
)
#: The tag in which FigTree and others keep a node's label, which may be a support.
LABEL_KEY = "label"
#: Tags on a root that say how to read the tree's supports. Only this package writes them.
SCALE_KEY = "SUPPORT_SCALE"
POSITION_KEY = "SUPPORT_POSITION"
#: Tags that may hold a leaf's species. NHX uses the first, and ETE the second.
SPECIES_KEYS = ("S", "species")
#: The tag on a root that holds the name of the family. Only this package writes it.
FAMILY_KEY = "FAMILY"
#: ETE's own `reconcile` draws each loss as leaves with this tag and value.
EVENT_KEY = "evoltype"
LOSS_EVENT = "L"
#: Notung draws each loss as a leaf whose name ends with this text.
LOST = "*LOST"

#: Matches the usual tags with a number that is known to be no support.
OTHER_KEYS = re.compile(r"S|T|E|ND|DCS|SIS|LOSSES|index|(height|length|rate|age|prob)(_.*)?")


def is_support_key(key: str) -> bool:
    """Tell whether a tag of this name may hold a support."""
    return key.lower() in (*SUPPORT_KEYS, LABEL_KEY)


def is_about_supports(key: str) -> bool:
    """Tell whether a tag of this name may hold a support, or says how to read them."""
    return is_support_key(key) or key in (SCALE_KEY, POSITION_KEY)
