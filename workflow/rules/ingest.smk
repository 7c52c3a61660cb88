rule ingest:
    """Read a strain's files into one table of probes."""
    input:
        arrays=arrays_of,
    output:
        probe_table=WORK / STRAIN / "probe_table.stage",
        record=WORK / STRAIN / "input_record.stage",
        excluded=shown(OUT / STRAIN / "excluded.tsv", "Excluded rows", "excluded"),
    params:
        strain=lambda wildcards: STUDY.rows(subject_of(wildcards)),
        input=config["input"],
        normalise=config["normalise"],
        covariates=config["fit"]["covariates"],
    log:
        LOGS / STRAIN / "ingest.log",
    group:
        group_of("ingest")
    conda:
        ENVIRONMENT
    resources:
        **resources_of("ingest"),
    run:
        in_worker("ingest", input, output, params, log, threads)
