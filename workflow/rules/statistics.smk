rule statistics:
    """Compute the ordinary, smoothed, moderated and total t of each probe."""
    input:
        summary=summary_of,
        model=WORK / SUBJECT / "model.stage",
        calls=WORK / SUBJECT / "calls.stage",
        settings=stamp("statistics"),
    output:
        statistics=WORK / SUBJECT / "statistics.stage",
        table=OUT / SUBJECT / "probes.tsv",
    params:
        files=files_of("statistics"),
    log:
        LOGS / SUBJECT / "statistics.log",
    group:
        group_of("statistics")
    conda:
        ENVIRONMENT
    threads: threads_of
    resources:
        **resources_of("statistics"),
    shell:
        stage_command("statistics")
