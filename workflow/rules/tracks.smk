CALL_TRACKS = ["calls.bed.gz", "shifts.bed.gz", "vcf.gz"]
PROBE_TRACKS = [
    "significant.bed.gz",
    "log2.bedgraph.gz",
    "t_total.bedgraph.gz",
    "t_smoothed.bedgraph.gz",
]


rule tracks:
    """Export SEG, BED, bedGraph, VCF and CNVkit files."""
    input:
        summary=summary_of,
        model=WORK / SUBJECT / "model.stage",
        calls=WORK / SUBJECT / "calls.stage",
        statistics=WORK / SUBJECT / "statistics.stage",
        settings=stamp("tracks"),
    output:
        folder=update(directory(OUT / SUBJECT / "tracks")),
        tables=tracks_ending("seg", "cnr", "cns"),
        calls=indexed_tracks(*CALL_TRACKS),
        probes=indexed_tracks(*PROBE_TRACKS),
        csi_indexes=tracks_ending(*(f"{track}.csi" for track in CALL_TRACKS + PROBE_TRACKS)),
    params:
        files=files_of("tracks"),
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
    shell:
        stage_command("tracks", params="name stem")
