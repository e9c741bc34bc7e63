"""`order="blend"`: every history leans on its shorter ending, and a few habits adjust the result.

trips      the paths, and the situation in which each step was taken
tallies    counts for the histories of every length, with any one path left out
leaning    how far each length of history trusts its own counts
hops       distances on the map, from a node to what lies near it
habits     what the map says about a step, given where the walker has been
logit      the weights of the habits
model      how these predict a step together
learning   how they are learnt from the paths
words      what was learnt, in sentences
"""
