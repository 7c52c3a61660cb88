rule variances:
    """Normalise and centre the arrays, and compute each probe's mean and sample variance."""
    input:
        probe_table=WORK / STRAIN / "probe_table.stage",
        cytobands=users_file(config["genome"]["cytobands"]),
        fasta=users_file(STUDY.fasta),
        fasta_indexes=users_file(STUDY.fasta, [".fai", ".gzi"]),
    output:
        summary=WORK / STRAIN / "replicates.stage",
        arrays=OUT / STRAIN / "arrays.tsv",
    params:
        genome=GENOME_WITHOUT_GENES,
        replicates=config["replicates"],
        normalise=config["normalise"],
    log:
        LOGS / STRAIN / "variances.log",
    group:
        group_of("variances")
    conda:
        ENVIRONMENT
    threads: threads_of
    resources:
        **resources_of("variances"),
    run:
        in_worker("variances", input, output, params, log, threads)
