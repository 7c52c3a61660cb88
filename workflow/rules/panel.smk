rule panel:
    """Learn each probe's bias and variance from the strains that get this far."""
    input:
        summaries=lambda wildcards: dispensable(work_of(STUDY.panel_strains(), "replicates.stage")),
        cytobands=users_file(config["genome"]["cytobands"]),
    output:
        panel=OUT / "panel.npz",
    params:
        names=lambda wildcards: STUDY.names(STUDY.panel_strains()),
        failed=lambda wildcards: STUDY.names(sorted(STUDY.left_out)),
        genome=GENOME_WITHOUT_GENES,
        normalise=config["normalise"],
    log:
        LOGS / "panel.log",
    conda:
        ENVIRONMENT
    resources:
        **resources_of("panel"),
    run:
        in_worker("panel", input, output, params, log, threads)


rule bias:
    """Remove the bias that the panel's other strains predict."""
    input:
        summary=WORK / STRAIN / "replicates.stage",
        panel=panel_file(),
        cytobands=users_file(config["genome"]["cytobands"]),
    output:
        summary=WORK / STRAIN / "corrected.stage",
    params:
        name=name_of,
        panel=panel_setting,
        genome=GENOME_WITHOUT_GENES,
        normalise=config["normalise"],
    log:
        LOGS / STRAIN / "bias.log",
    group:
        group_of("bias")
    conda:
        ENVIRONMENT
    resources:
        **resources_of("bias"),
    run:
        in_worker("bias", input, output, params, log, threads)
