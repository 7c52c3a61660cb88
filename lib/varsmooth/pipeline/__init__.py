"""The code behind the rules in workflow/.

In Snakemake's process, `session` serves the Snakefile, `stamps` tells Snakemake what has changed,
and `failures` finds out what became of each strain. Each rule runs `varsmooth stage`, which turns
its arguments into a `job` and calls a function of `stages`. `client` and `warm` only save time.
"""
