"""From files, text and tree objects to `Trees`, with one module for each format."""
