rule ingest:
    """Read a strain's files into one table of probes."""
    input:
        arrays=arrays_of,
        settings=stamp("ingest"),
    output:
        probe_table=WORK / STRAIN / "probe_table.stage",
        record=WORK / STRAIN / "input_record.stage",
        excluded=shown(OUT / STRAIN / "excluded.tsv", "Excluded rows", "excluded"),
    params:
        files=files_of("ingest"),
        strain=lambda wildcards: STUDY.rows(subject_of(wildcards)),
        input=config["input"],
        normalise=config["normalise"],
        covariates=config["fit"]["covariates"],
        hand_on_failure=STUDY.learns_panel,
    log:
        LOGS / STRAIN / "ingest.log",
    group:
        group_of("ingest")
    conda:
        ENVIRONMENT
    resources:
        **resources_of("ingest"),
    shell:
        stage_command("ingest", params="strain input normalise covariates hand_on_failure")
