"""The names by which every output knows families and gene nodes."""

from functools import cached_property

from segrec_ete.errors import InputError, listed, quoted
from segrec_ete.model.arrays import Ints
from segrec_ete.model.strings import Strings
from segrec_ete.model.trees import Trees


class Labels:
    """Names for the families and the nodes of some gene trees."""

    def __init__(self, trees: Trees) -> None:
        self._trees = trees

    @cached_property
    def families(self) -> list[str]:
        """Return a distinct name for each family. A repeated name gets "#2", "#3" and so on."""
        names: dict[str, None] = {}
        uses: dict[str, int] = {}
        for source in self._trees.sources:
            name = source.family
            while name in names:
                uses[source.family] = uses.get(source.family, 1) + 1
                name = f"{source.family}#{uses[source.family]}"
            names[name] = None
        return list(names)

    def find_family(self, family: str | int) -> int:
        """Return the number of a family that is given by name or by index, or raise InputError."""
        names = self.families
        try:
            return names.index(family) if isinstance(family, str) else range(len(names))[family]
        except (ValueError, IndexError, TypeError):
            some = listed(map(quoted, names), len(names), most=3)
            raise InputError(f"There is no family {family!r}. The families are {some}.") from None

    def nodes(self, nodes: Ints) -> Strings:
        """Return a label for each given node: a gene's name, or else an id such as "f3n12"."""
        trees = self._trees
        is_gene = self._trees.nodes_is_leaf[nodes]
        if is_gene.all():
            return trees.nodes_name.take(nodes)
        families = trees.nodes_tree[nodes]
        offsets = nodes - trees.trees_root[families] + trees.trees_size[families] - 1
        of_family, of_node = self._numerals
        ids = [of_family.take(families), of_node.take(offsets)]
        if not is_gene.any():
            return Strings.joined(ids)
        genes = trees.nodes_name.take(nodes).only(is_gene)
        return Strings.joined([genes, *(part.only(~is_gene) for part in ids)])

    @cached_property
    def _numerals(self) -> tuple[Strings, Strings]:
        trees = self._trees
        return numbered("f", len(trees.sources)), numbered("n", trees.trees_size.max())


def numbered(letter: str, count: int) -> Strings:
    """Return the parts from which ids are made, such as "f1", "f2" and so on."""
    return Strings.of(f"{letter}{number + 1}" for number in range(count))
