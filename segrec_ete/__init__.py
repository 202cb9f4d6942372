"""Finds genome duplications by joint reconciliation and gene order, for ETE and TreeSwift.

Importing this package gives ete3 trees, TreeSwift trees and `ete4.PhyloTree` the method
`reconcile_segmental`. The names in `__all__` are public, as docs/api.md describes them. Every
submodule is private.
"""

from segrec_ete.analysis.margins import Margin
from segrec_ete.analysis.sweep import Segment
from segrec_ete.api import reconcile
from segrec_ete.api import reconcile_segmental as _method
from segrec_ete.errors import (
    InfeasibleError,
    InputError,
    Interrupted,
    NotFoundError,
    OutputError,
    PluginWarning,
    SegrecError,
)
from segrec_ete.hosts.adapter import Adapter
from segrec_ete.hosts.method import add_method_to_hosts as _add_method_to_hosts
from segrec_ete.model.gene_order import IdMatch
from segrec_ete.model.notes import Note
from segrec_ete.model.problem import Problem, Solution
from segrec_ete.plugins.hooks import hookimpl
from segrec_ete.report.ete_layout import ete_layout, ete_style
from segrec_ete.report.picture import Picture
from segrec_ete.report.sweep import Sweep
from segrec_ete.result import Result
from segrec_ete.version import __version__
from segrec_ete.view import ResultView
from segrec_ete.view.ancestors import AncestralGene, Change
from segrec_ete.view.between import BlockBetween
from segrec_ete.view.blocks import Anchor, Block, GenomeDuplication
from segrec_ete.view.branches import Branch
from segrec_ete.view.corrections import Correction
from segrec_ete.view.episodes import Episode
from segrec_ete.view.families import Family, Loss
from segrec_ete.view.genes import Gene
from segrec_ete.view.orthogroups import Orthogroup, Subtree

__all__ = [
    "Adapter",
    "AncestralGene",
    "Anchor",
    "Block",
    "BlockBetween",
    "Branch",
    "Change",
    "Correction",
    "Episode",
    "Family",
    "Gene",
    "GenomeDuplication",
    "IdMatch",
    "InfeasibleError",
    "InputError",
    "Interrupted",
    "Loss",
    "Margin",
    "NotFoundError",
    "Note",
    "Orthogroup",
    "OutputError",
    "Picture",
    "PluginWarning",
    "Problem",
    "Result",
    "ResultView",
    "Segment",
    "SegrecError",
    "Solution",
    "Subtree",
    "Sweep",
    "__version__",
    "ete_layout",
    "ete_style",
    "hookimpl",
    "reconcile",
]

_add_method_to_hosts(_method)
