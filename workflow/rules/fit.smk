rule fit:
    """Fit the Gamma spline, the robust trend and the total noise along each chromosome."""
    input:
        summary=summary_of,
    output:
        model=WORK / SUBJECT / "model.stage",
        table=shown(OUT / SUBJECT / "fits.tsv", "Variance fits", "fits"),
    params:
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
    run:
        in_worker("fit", input, output, params, log, threads)
