"""Writes a result to files, and on the nodes of the caller's tree objects."""
