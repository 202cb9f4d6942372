"""Adapters for the tree libraries. No object of theirs goes further into the package."""
