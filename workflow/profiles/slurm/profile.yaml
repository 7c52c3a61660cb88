# Each strain's stages are one submission: the rules put them in one group, and ask for their own
# memory and time. Give a partition or an account with --default-resources or a site profile.
executor: slurm
jobs: 100
# Requests double with each attempt.
retries: 2
# These three take turns, so that a submission asks for the memory of one stage and not of three.
set-resources:
  tracks: {stages: 1}
  plots: {stages: 1}
  report: {stages: 1}
# When one stage fails, the finished stages of its submission keep their results.
keep-incomplete: true
latency-wait: 60
keep-going: true
rerun-incomplete: true
scheduler: greedy
# The stamps in work/ judge files by their content, so Snakemake need not.
max-checksum-file-size: 0
