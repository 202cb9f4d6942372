"""An ETE pipeline that lists the duplications of each family. Compare pipeline_after.py."""

import ete3

NEWICKS = {
    "hox": "((((human_A,mouse_A),(human_B,mouse_B)),chicken_A),frog_A);",
    "wnt": "(((human_1,human_2),chicken_1),frog_1);",
}
trees = {
    family: ete3.PhyloTree(newick, sp_naming_function=lambda name: name.split("_")[0])
    for family, newick in NEWICKS.items()
}

for tree in trees.values():
    tree.get_descendant_evol_events()

for family, tree in trees.items():
    for node in tree.search_nodes(evoltype="D"):
        print(family, node.get_leaf_names())
