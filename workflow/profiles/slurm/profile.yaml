# Each strain's stages are one submission: the rules put them in one group, and ask for their own
# memory and time. Give a partition or an account with --default-resources or a site profile.
executor: slurm
jobs: 100
# Requests double with each attempt.
retries: 2
latency-wait: 60
keep-going: true
rerun-incomplete: true
scheduler: greedy
# The receipts in work/ judge files by their content, so Snakemake need not.
max-checksum-file-size: 0
