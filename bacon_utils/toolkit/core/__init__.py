"""The basic types: edge lists, walks, a topology, and counts on it."""
