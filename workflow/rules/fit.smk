rule fit:
    """Fit the Gamma spline, the robust trend and the total noise along each chromosome."""
    input:
        summary=summary_of,
        settings=stamp("fit"),
    output:
        model=WORK / SUBJECT / "model.stage",
        table=shown(OUT / SUBJECT / "fits.tsv", "Variance fits", "fits"),
    params:
        files=files_of("fit"),
        fit=config["fit"],
    log:
        LOGS / SUBJECT / "fit.log",
    group:
        group_of("fit")
    conda:
        ENVIRONMENT
    threads: threads_of
    resources:
        **resources_of("fit"),
    shell:
        stage_command("fit", params="fit")
