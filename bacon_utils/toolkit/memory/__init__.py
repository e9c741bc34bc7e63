"""Models in which a step depends on the walker's history, and not on its current node alone."""
