"""The tags in a tree's comments that mean something to us, as in `[&&NHX:S=human:B=95]`."""

#: Tags that may hold a support. The first that holds a number counts.
SUPPORT_KEYS = ("B", "posterior", "prob", "bootstrap", "support", "label")
#: Tags that may hold a leaf's species. NHX uses the first, and ETE the second.
SPECIES_KEYS = ("S", "species")
#: The tag on a root that holds the name of the family. Only this package writes it.
FAMILY_KEY = "FAMILY"
#: ETE's own `reconcile` draws each loss as leaves with this tag and value.
EVENT_KEY = "evoltype"
LOSS_EVENT = "L"
#: Notung draws each loss as a leaf whose name ends with this text.
LOST = "*LOST"

ALL_KEYS = frozenset({*SUPPORT_KEYS, *SPECIES_KEYS, FAMILY_KEY, EVENT_KEY})
