"""What can be learnt from a reconciliation, or from many."""
