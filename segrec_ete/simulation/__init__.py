"""Makes gene families whose true history is known. docs/simulation.md describes the model."""
