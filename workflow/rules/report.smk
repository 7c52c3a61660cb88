rule report:
    """Check the quality, and write the strain's page, which lists the settings."""
    input:
        record=WORK / SUBJECT / "input_record.stage",
        summary=summary_of,
        model=WORK / SUBJECT / "model.stage",
        calls=WORK / SUBJECT / "calls.stage",
        statistics=WORK / SUBJECT / "statistics.stage",
        logo=users_file(config["report"]["logo"]),
        settings=stamp("report"),
    output:
        overview=WORK / SUBJECT / "overview.stage",
        table=shown(OUT / SUBJECT / "qc.tsv", "Quality", "qc"),
        page=shown(OUT / SUBJECT / "report.html", "Reports", "strain"),
    params:
        files=files_of("report"),
        name=name_of,
        details=lambda wildcards: from_sheet(wildcards).details,
        input=config["input"],
        genome=config["genome"],
        replicates=config["replicates"],
        normalise=config["normalise"],
        panel=panel_setting,
        fit=config["fit"],
        calls=config["calls"],
        qc=config["qc"],
        report=config["report"],
    log:
        LOGS / SUBJECT / "report.log",
    group:
        group_of("report")
    conda:
        ENVIRONMENT
    resources:
        **resources_of("report"),
    shell:
        stage_command(
            "report",
            params="name details input genome replicates normalise panel fit calls qc report",
        )
