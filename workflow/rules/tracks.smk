rule tracks:
    """Export SEG, BED, bedGraph, VCF and CNVkit files, unless the positions are ranks."""
    input:
        calls=WORK / SUBJECT / "calls.stage",
        statistics=WORK / SUBJECT / "statistics.stage",
    output:
        folder=optional(OUT / SUBJECT / "tracks"),
        tables=tracks_ending("seg", "cnr", "cns"),
        calls=indexed_tracks("calls.bed.gz", "shifts.bed.gz", "vcf.gz"),
        probes=indexed_tracks(
            "significant.bed.gz",
            "log2.bedgraph.gz",
            "t_total.bedgraph.gz",
            "t_smoothed.bedgraph.gz",
        ),
    params:
        name=name_of,
        stem="{strain}",
    log:
        LOGS / SUBJECT / "tracks.log",
    # On a dense array this takes longer than the plots, so it must not wait for the report.
    priority: 1
    group:
        group_of("tracks")
    conda:
        ENVIRONMENT
    threads: threads_beside_plots
    resources:
        **resources_of("tracks"),
    run:
        in_worker("tracks", input, output, params, log, threads)
