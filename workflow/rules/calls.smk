rule calls:
    """Segment each chromosome, call gains and losses, and name their bands and genes."""
    input:
        summary=summary_of,
        model=WORK / SUBJECT / "model.stage",
        cytobands=users_file(config["genome"]["cytobands"]),
        genes=users_file(config["genome"]["genes"]),
        settings=stamp("calls"),
    output:
        calls=WORK / SUBJECT / "calls.stage",
        segments=OUT / SUBJECT / "segments.tsv",
        regions=shown(OUT / SUBJECT / "regions.tsv", "Gains and losses", "regions"),
        shifts=shown(OUT / SUBJECT / "shifts.tsv", "Low-level changes", "shifts"),
        genes=OUT / SUBJECT / "genes.tsv",
    params:
        files=files_of("calls"),
        sex=lambda wildcards: from_sheet(wildcards).sex,
        reference_sex=lambda wildcards: from_sheet(wildcards).reference_sex,
        genome=config["genome"],
        calls=config["calls"],
    log:
        LOGS / SUBJECT / "calls.log",
    group:
        group_of("calls")
    conda:
        ENVIRONMENT
    threads: threads_of
    resources:
        **resources_of("calls"),
    shell:
        stage_command("calls", params="sex reference_sex genome calls")
