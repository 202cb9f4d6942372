"""From gene order to collinear blocks, their branches, and calls. docs/method.md explains how."""
