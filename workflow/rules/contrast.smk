rule contrast:
    """Take the difference of two strains, which then goes on like a strain."""
    input:
        summaries=lambda wildcards: work_of(pair_of(wildcards), "replicates.stage"),
        records=lambda wildcards: work_of(pair_of(wildcards), "input_record.stage"),
        panel=panel_file(),
        cytobands=users_file(config["genome"]["cytobands"]),
        settings=stamp("contrast"),
    output:
        summary=WORK / CONTRAST / "replicates.stage",
        record=WORK / CONTRAST / "input_record.stage",
        excluded=OUT / CONTRAST / "excluded.tsv",
        arrays=OUT / CONTRAST / "arrays.tsv",
    params:
        files=files_of("contrast"),
        names=lambda wildcards: STUDY.names(pair_of(wildcards)),
        panel=panel_setting,
        genome=GENOME_WITHOUT_GENES,
        normalise=config["normalise"],
    log:
        LOGS / CONTRAST / "contrast.log",
    group:
        group_of("contrast")
    conda:
        ENVIRONMENT
    resources:
        **resources_of("contrast"),
    shell:
        stage_command("contrast", params="names panel genome normalise")
