"""Read files, frames and objects into the basic types of `bacon_utils.toolkit.core`.

The way in is `toolkit/load.py`, which calls `dispatch.py` for anything but a plain matrix. The
options, the joining of labels and matrices in memory are in `toolkit/inputs/`.

    dispatch.py  hands each input to its reader, and joins the results
    formats.py   tells a file's format from its content
    features.py  reads the numbers that a topology has on its edges
    reading.py   holds one input's options and role, and words the messages about it

A table goes through these stages:

    streams/     a path becomes bytes: standard input, compression, encodings
    tables/      bytes, or a frame, become batches of Arrow columns    <- a new format goes here
    shapes/      a table is read as edges, a matrix, paths or events   <- a new shape goes here
    cells/       what the shapes find in a cell: a label, a number or a time

Two kinds of input take a route of their own:

    graphs/      files that hold a whole graph
    objects/     graph objects, lists of records, and sequences of labels
"""
