"""Counts and a prior together. The formulas are those of `bacon_utils.method`."""
