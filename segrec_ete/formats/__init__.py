"""One module for each file format. Readers make `Trees`; writers take an `Outcome`."""
