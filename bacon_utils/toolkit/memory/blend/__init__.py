"""`order="blend"`: each history backs off to its shorter ending, and habits adjust the result.

prior           the learnt prior with no memory, on which all the rest stands
leave_one_out   counts for the histories of every length, with any one path left out
backoff         how far each length of history trusts its own counts
hops            distances on the map, from a node to what lies near it
habits          what the map says about a step, given where the walker has been
logit           the weights of the habits
predictor       how these predict a step together
learning        how they are learnt from the paths
explain         what was learnt, in sentences
model           all of that, as a fit uses it
"""
