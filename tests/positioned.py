"""Reads positions for a few leaves, and shows what each leaf got."""

from dataclasses import astuple, dataclass
from functools import reduce

import numpy as np

from segrec_ete.options import Options
from segrec_ete.prepare.inputs import prepare_inputs
from segrec_ete.read.positions import read_gene_order


@dataclass
class Positioned:
    order: object
    places: dict  # By species and leaf, as "chr1:5-9". A leaf with no position is absent.
    strands: dict
    matches: dict
    notes: list
    files: list

    @property
    def warnings(self):
        return [note for note in self.notes if note.startswith("Warning: ")]


def positioned(given, leaves, *, one_family=False, **how):
    """`leaves` has the names of each species' leaves. Each is a family, unless `one_family`."""
    tips = [f"'{leaf}'[&&NHX:S={name}]" for name, names in leaves.items() for leaf in names]
    genes = ";\n".join([caterpillar(tips)] if one_family else tips) + ";"
    species = caterpillar([*leaves, "Outgroup"]) + ";"
    return read(given, prepare_inputs(genes, species, Options(use_tags=True)), **how)


def read(given, inputs, **how):
    forest, names = inputs.forest, inputs.gene_trees.nodes_name
    order, notes, files = read_gene_order(given, forest, names, **how)
    places, strands = {}, {}
    for node in np.flatnonzero(order.nodes_locus >= 0):
        locus = order.nodes_locus[node]
        species = forest.species.branches_name[forest.nodes_lca[node]]
        assert order.sequences_species[order.loci_sequence[locus]] == forest.nodes_lca[node]
        sequence = order.sequences_name[order.loci_sequence[locus]]
        span = f"{sequence}:{order.loci_start[locus]}-{order.loci_end[locus]}"
        places.setdefault(species, {})[names[node]] = span
        strands[names[node]] = order.loci_strand[locus]
    matches = {match.species: match for match in order.matches}
    return Positioned(order, places, strands, matches, notes, files)


def arrays(order):
    """All of a GeneOrder but its matches, in a form that can be compared."""
    return [list(field) for field in astuple(order)[:-1]]


def caterpillar(names):
    return reduce(lambda tree, name: f"({tree},{name})", names)


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return path


def tabbed(*lines):
    """Lines whose first eight spaces stand for tabs."""
    return "".join(line.replace(" ", "\t", 8) + "\n" for line in lines)


def span(number, sequence="chr1"):
    """Where the helpers below put gene `number`."""
    return f"{sequence}:{1000 * number + 1}-{1000 * number + 900}"


def bed(names, sequence="chr1"):
    return "".join(
        f"{sequence}\t{1000 * n}\t{1000 * n + 900}\t{name}\n" for n, name in enumerate(names, 1)
    )


def gff3(attributes, sequence="chr1"):
    """A gene line for each text of attributes."""
    return "".join(
        f"{sequence}\t.\tgene\t{1000 * n + 1}\t{1000 * n + 900}\t.\t+\t.\t{text}\n"
        for n, text in enumerate(attributes, 1)
    )
