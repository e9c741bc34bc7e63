"""Python objects that are not frames: graphs, lists of records and sequences of labels."""
