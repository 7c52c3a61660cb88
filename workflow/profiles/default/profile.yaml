# One bad strain must not cost the others their results.
keep-going: true
# A killed run resumes.
rerun-incomplete: true
# The jobs are too short for an optimal schedule to pay for finding it.
scheduler: greedy
# The stamps in work/ judge files by their content, so Snakemake need not.
max-checksum-file-size: 0
