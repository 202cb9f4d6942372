"""Analyses that solve a problem again with other costs or limits: margins and sweeps."""
