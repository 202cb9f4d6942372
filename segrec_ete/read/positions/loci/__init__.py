"""Step 3, make loci: sort the places of the leaves, join isoforms, and check the outcome."""
