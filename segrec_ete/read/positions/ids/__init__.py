"""Step 2, match ids: find the species of each annotation, and the gene of each of their leaves."""
