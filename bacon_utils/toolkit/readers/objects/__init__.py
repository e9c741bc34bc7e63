"""Python objects that are not tables: graphs, matrices and sequences of labels."""
