"""From trees as they were given to the rooted binary forest that the model needs."""
