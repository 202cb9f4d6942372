"""Turns the trees as they were given into the rooted binary forest that the model needs."""
