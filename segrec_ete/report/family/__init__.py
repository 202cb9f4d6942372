"""What the two figures of a family share: the one made by matplotlib, and the one by ete3."""
