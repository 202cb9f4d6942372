"""A layout function for ete3's own drawing."""

from typing import Any

from segrec_ete.errors import counted
from segrec_ete.report.style import BLUE, GREY, INK, label


def ete_layout(node: Any) -> None:
    """Show a reconciliation in `tree.render(path, layout=ete_layout)` or `tree.show` of ete3.

    In a gene tree, a duplication is a square labelled with its episode. In a species tree, a branch
    with episodes is a square labelled with their number. Losses are counted under the edge.
    """
    from ete3.treeview import faces

    def write(text: str, colour: str, position: str) -> None:
        face = faces.TextFace(label(text), fsize=8, fgcolor=colour)
        face.margin_left = face.margin_right = 4
        faces.add_face_to_node(face, node, column=0, position=position)

    # Features that were read back from a file are strings.
    episodes, losses = (int(getattr(node, f"segrec_{name}", 0)) for name in ("episodes", "losses"))
    event = counted(episodes, "episode") if episodes else getattr(node, "segrec_episode", "")

    if hasattr(node, "segrec_name") and not node.is_leaf():
        write(str(node.segrec_name), INK, "branch-top")
    if event:
        write(event, BLUE, "branch-top")
    if losses:
        write(counted(losses, "loss", "losses"), GREY, "branch-bottom")
    node.img_style.update(shape="square", fgcolor=BLUE, size=8 if event else 0)
