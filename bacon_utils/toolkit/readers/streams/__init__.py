"""From a path to bytes, and from bytes to lines of UTF-8 or XML elements."""
