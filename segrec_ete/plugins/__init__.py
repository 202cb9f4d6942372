"""The hooks, the registry that calls them, and what is built in."""
