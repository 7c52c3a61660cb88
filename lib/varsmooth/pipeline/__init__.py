"""The code behind the rules in workflow/.

In Snakemake's process, `session` serves the Snakefile, and `planner` keeps each job's stamp up to
date. Each rule runs `varsmooth stage`, which turns its arguments into a `job`, and has `command`
call the function of that name in `stages`.
"""
