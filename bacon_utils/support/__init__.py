"""Plumbing that both layers use. None of it is needed to understand the method."""
