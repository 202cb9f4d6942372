"""From a result to files, and back to the nodes of tree objects."""
