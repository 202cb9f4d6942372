"""Trees, costs and reconciliations as arrays. docs/architecture.md explains the data model."""
