"""Corrects gene trees with the species tree and with gene order. See docs/correction.md."""
