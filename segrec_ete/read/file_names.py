"""Tells from the name of a file what it holds, and which family it belongs to."""

import os
import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from enum import Enum, auto
from pathlib import PurePath

from segrec_ete.read.archives import without_compression_suffix


class Kind(Enum):
    """What a file holds, by the customs of the programs that build trees."""

    TREE = auto()
    WITH_SUPPORTS = auto()  #: RAxML's second copy of its best tree.
    SPARE = auto()  #: Another tree than the one that was asked for, such as a consensus.
    SAMPLE = auto()  #: Bootstrap replicates, or the sample of a Bayesian run.
    FOREIGN = auto()  #: Trees in a format that is not read.
    OTHER = auto()  #: Alignments, logs, tables and pictures.
    UNKNOWN = auto()


_TREES = (
    "nwk|newick|nw|new|nh|nhx|ntg|ph|phb|dnd|tre|tree|trees|treefile|nex|nexus|nxs|besttree|emf"
)
_OTHERS = (
    "bionj|log|iqtree|mldist|ckp|model|starttree|bestmodel|rba|json|tsv|csv|map|link|md|html|"
    "fa|faa|fna|fas|fasta|aln|phy|p|parts|tstat|vstat|pstat|lstat|mcmc|gff|gff3|gtf|bed|"
    "svg|png|pdf|xlsx|docx|py|r|sh"
)
_ALIGNMENT = r"(?:\.(?:nex|nexus|nxs))?"  # MrBayes adds to the whole name of its input.
#: The first pattern that fits decides. Its group is the family. RAxML 8 puts the family last.
_PATTERNS = [
    (kind, re.compile(pattern, re.IGNORECASE | re.DOTALL))
    for kind, pattern in [
        (Kind.TREE, r"RAxML_bestTree\.(.+)"),
        (Kind.WITH_SUPPORTS, r"RAxML_bipartitions\.(.+)"),
        (Kind.SPARE, r"RAxML_(?:bipartitionsBranchLabels|result|fastTree|rootedTree)\.(.+)"),
        (Kind.SAMPLE, r"RAxML_bootstrap\.(.+)"),
        (Kind.OTHER, r"(RAxML_(?:info|log|parsimonyTree|randomTree)\..*|.*\.splits\.nex)"),
        (Kind.OTHER, r"(.*\.aln\.emf|(?:readme|licen[cs]e)(?:\.txt)?)"),
        (Kind.SPARE, r"RAxML_[^.]*\.(.+)"),
        (Kind.TREE, rf"(.+?){_ALIGNMENT}\.con\.tre"),
        (Kind.TREE, rf"(.+?)(?:\.raxml)?(?:_tree\.txt|\.(?:{_TREES}))"),
        (Kind.WITH_SUPPORTS, r"(.+)\.raxml\.support"),
        (Kind.SPARE, r"(.+)\.contree"),
        (Kind.SAMPLE, r"(.+?)(?:\.raxml)?\.(?:ufboot|boottrees|bootstraps|mltrees|treelist)"),
        (Kind.SAMPLE, rf"(.+?){_ALIGNMENT}(?:\.run\d+)?\.(?:t|trprobs)"),
        (Kind.FOREIGN, r"(.+)\.(?:ale|xml|phyloxml|nexml|recphylo|uml_rec)"),
        (Kind.OTHER, rf"(.+)\.(?:{_OTHERS})"),
    ]
]
#: A part of a file's name, and what stands there in the name of a better copy of its tree.
_BETTER_COPIES = {
    ".raxml.bestTree": ".raxml.support",
    "RAxML_bestTree.": "RAxML_bipartitions.",
    "_events.newick": "_reconciliated.nhx",  # GeneRax
}
#: The samples whose trees all have the same weight, and those of them that come from a chain.
_SAMPLE = re.compile(r"(?i)RAxML_bootstrap\..+|.+\.(?:ufboot|boottrees|bootstraps|(t|treelist))")
_ARCHIVE = re.compile(r"(?i).*\.(zip|tar|tgz|tbz2?|txz)")
_GENERAX_STEM = "geneTree"


def classify(name: str) -> tuple[Kind, str]:
    """Return a file's kind, and the part of its name that all files of its family share."""
    name = without_compression_suffix(name)
    for kind, pattern in _PATTERNS:
        match = pattern.fullmatch(name)
        if match:
            return kind, match[1]
    return Kind.UNKNOWN, os.path.splitext(name)[0]


def family_of(place: str) -> str:
    """Return the folder and the family of a file, which it shares with the family's other files."""
    folder, name = os.path.split(place)
    return os.path.join(folder, classify(name)[1])


def is_sample(place: str) -> bool:
    """Tell whether a file is named as bootstrap replicates or as the sample of a Bayesian run."""
    return _match_sample(place) is not None


def is_chain(place: str) -> bool:
    """Tell whether a file is named as the sample of a Bayesian run."""
    match = _match_sample(place)
    return match is not None and match[1] is not None


def _match_sample(place: str) -> re.Match[str] | None:
    return _SAMPLE.fullmatch(without_compression_suffix(os.path.basename(place)))


def better_copy(name: str) -> str:
    """Return the name that a better copy of this file's tree would have, or the name itself."""
    for part, better in _BETTER_COPIES.items():
        name = name.replace(part, better)
    return name


def is_named_as_archive(name: str) -> bool:
    """Tell whether the name ends as that of a zip or tar file."""
    return _ARCHIVE.fullmatch(without_compression_suffix(name)) is not None


def stem_of(path: str) -> str:
    """Return a file's name, without what tree builders add to the name of the family."""
    name = without_compression_suffix(os.path.basename(path))
    if name.startswith("RAxML_"):
        return name.partition(".")[2] or name
    return os.path.splitext(name)[0].removesuffix("_tree").removesuffix(".raxml")


def folder_names(paths: Sequence[str]) -> dict[str, str]:
    """Return the family of each file that has a folder to itself, and a name that others have.

    So `results/adh/geneTree.newick` and `results/pgi/geneTree.newick` are `adh` and `pgi`.
    """
    num_files = Counter(map(os.path.dirname, paths))
    namesakes = defaultdict(list)
    for path in paths:
        if num_files[os.path.dirname(path)] == 1:
            namesakes[stem_of(path)].append(path)
    families: dict[str, str] = {}
    for stem, group in namesakes.items():
        folders = [PurePath(path).parts[-2::-1] for path in group]  # The nearest comes first.
        if (len(group) > 1 or stem == _GENERAX_STEM) and len(set(map(len, folders))) == 1:
            for names in zip(*folders, strict=True):
                if len(set(names)) == len(names):
                    families.update(zip(group, names, strict=True))
                    break
    return families
