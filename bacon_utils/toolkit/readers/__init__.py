"""All input comes in through `load`, and leaves as the basic types of `bacon_utils.toolkit.core`.

    streams/   a path becomes bytes: standard input, compression, encodings
    tables/    bytes, or a frame, become batches of Arrow columns    <- a new format goes here
    shapes/    a table is read as edges, a matrix, paths or events   <- a new shape goes here
    cells/     what the shapes find in a cell: a label, a number or a time

Two kinds of input are not tables, and take a direct route:

    graphs/    files that hold a whole graph
    objects/   graph objects, matrices, and sequences of labels
"""
