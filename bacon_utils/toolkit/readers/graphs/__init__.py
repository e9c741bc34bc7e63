"""Files that hold a whole graph. Every edge in one is read, or the file is refused."""
