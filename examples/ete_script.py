import ete3

import segrec_ete  # noqa: F401  (it adds reconcile_segmental to the trees)

species_tree = ete3.Tree("((human,mouse),chicken);")
tree = ete3.Tree("(((human_A,mouse_A),human_B),chicken_A);")
result = tree.reconcile_segmental(species_tree)

for node in tree.search_nodes(segrec_event="duplication"):
    print(node.get_leaf_names(), node.segrec_species, node.segrec_episode)
print(result)
