import ete3

import segrec_ete  # noqa: F401  (it adds reconcile_segmental to ETE's trees)

species = ete3.Tree("((human,mouse),chicken);")
hox = ete3.Tree("(((human_A,mouse_A),(human_B,mouse_B)),chicken_A);")
wnt = ete3.Tree("((human_1,human_2),chicken_1);")

print(hox.reconcile_segmental(species, others=[wnt]))
for node in wnt.search_nodes(segrec_event="duplication"):
    print(node.get_leaf_names(), "arose in episode", node.segrec_episode)
