rule variances:
    """Normalise and centre the arrays, and compute each probe's mean and sample variance."""
    input:
        probe_table=WORK / STRAIN / "probe_table.stage",
        cytobands=users_file(config["genome"]["cytobands"]),
        fasta=users_file(STUDY.fasta),
        fasta_indexes=fasta_indexes,
        settings=stamp("variances"),
    output:
        summary=WORK / STRAIN / "replicates.stage",
        arrays=OUT / STRAIN / "arrays.tsv",
    params:
        files=files_of("variances"),
        genome=GENOME_WITHOUT_GENES,
        replicates=config["replicates"],
        normalise=config["normalise"],
        hand_on_failure=STUDY.learns_panel,
    log:
        LOGS / STRAIN / "variances.log",
    group:
        group_of("variances")
    conda:
        ENVIRONMENT
    threads: threads_of
    resources:
        **resources_of("variances"),
    shell:
        stage_command("variances", params="genome replicates normalise hand_on_failure")
