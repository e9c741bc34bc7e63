"""Formats that hold a table. Each gives a `Source` of Arrow columns, and knows no shape."""
