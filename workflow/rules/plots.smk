rule plots:
    """Draw the genome, and each chromosome in a file of its name."""
    input:
        summary=summary_of,
        model=WORK / SUBJECT / "model.stage",
        calls=WORK / SUBJECT / "calls.stage",
        statistics=WORK / SUBJECT / "statistics.stage",
        settings=stamp("plots"),
    output:
        folder=report(
            update(directory(OUT / SUBJECT / "plots")),
            patterns=["{name}.%s" % PLOT_FORMAT],
            caption="../report/plots.rst",
            category="Plots",
            subcategory="{strain}",
            labels=plot_labels,
        ),
        genome=OUT / SUBJECT / f"plots/_genome.{PLOT_FORMAT}",
    params:
        files=files_of("plots"),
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
    shell:
        stage_command("plots", params="name plots")
