# `varsmooth run --slurm` first offers this one job to the Slurm executor, to hear its objections.


rule trial:
    output:
        "never_made",
    resources:
        mem_mb=1000,
        runtime=5,
    shell:
        "false"
