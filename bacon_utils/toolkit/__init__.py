"""What applies the method to your own data, and takes it beyond the paper.

It builds on the thin layer in the folder above. Each part here imports only those listed before it.

    core/        labelled edges, walks, a topology, and counts on it
    inputs/      what can be given: `File`, `Table` and matrices, and how their labels meet
    readers/     files, frames and graph objects
    load.py      the one way in, to `inputs` and `readers`
    priors/      priors that are learnt from the counts
    posterior/   counts and a prior together: estimates, intervals, draws and a summary
    memory/      steps that depend on more than the current node
    questions/   ranks, clusters, hitting times and comparisons, with error bars
    fits/        `infer`, `Fit`, `PathFit` and `compare`
    report/      `bacon report`
"""
