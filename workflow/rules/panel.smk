rule panel:
    """Learn each probe's bias and variance from the strains that get this far."""
    input:
        summaries=lambda wildcards: work_of(STUDY.panel_strains(), "replicates.stage"),
        cytobands=users_file(config["genome"]["cytobands"]),
        settings=stamp("panel"),
    output:
        panel=OUT / "panel.npz",
    params:
        files=files_of("panel"),
        names=lambda wildcards: STUDY.names(STUDY.panel_strains()),
        failed=lambda wildcards: STUDY.names(STUDY.left_out()),
        genome=GENOME_WITHOUT_GENES,
        normalise=config["normalise"],
    log:
        LOGS / "panel.log",
    conda:
        ENVIRONMENT
    resources:
        **resources_of("panel"),
    shell:
        stage_command("panel", params="names failed genome normalise", are_long=True)


rule bias:
    """Remove the bias that the panel's other strains predict."""
    input:
        summary=WORK / STRAIN / "replicates.stage",
        panel=panel_file(),
        cytobands=users_file(config["genome"]["cytobands"]),
        settings=stamp("bias"),
    output:
        summary=WORK / STRAIN / "corrected.stage",
    params:
        files=files_of("bias"),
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
    shell:
        stage_command("bias", params="name panel genome normalise")
