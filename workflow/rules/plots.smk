rule plots:
    """Draw the genome, and each chromosome in a file of its name."""
    input:
        summary=summary_of,
        calls=WORK / SUBJECT / "calls.stage",
        statistics=WORK / SUBJECT / "statistics.stage",
    output:
        folder=report(
            optional(OUT / SUBJECT / "plots"),
            patterns=["{name}.%s" % PLOT_FORMAT],
            caption="../report/plots.rst",
            category="Plots",
            subcategory="{strain}",
            labels=plot_labels,
        ),
        genome=OUT / SUBJECT / f"plots/_genome.{PLOT_FORMAT}",
    params:
        name=name_of,
        plots=config["plots"],
    log:
        LOGS / SUBJECT / "plots.log",
    # On a small array this is the longest of the three stages that can run side by side.
    priority: 1
    group:
        group_of("plots")
    conda:
        ENVIRONMENT
    resources:
        **resources_of("plots"),
    run:
        in_worker("plots", input, output, params, log, threads)
