"""Step 1, read rows: each file or object becomes an `Annotation`, whatever the trees hold."""
