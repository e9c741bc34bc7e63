"""The shapes that a table can have. Each reads a `Source`, whatever its format."""
