rule cohort:
    """Write the cohort's page and tables, run.json and the MultiQC section."""
    input:
        overviews=lambda wildcards: work_of(STUDY.finished(), "overview.stage"),
        results=last_results,
        panel=OUT / "panel.npz" if STUDY.learns_panel else [],
        logo=users_file(config["report"]["logo"]),
        settings=stamp("cohort"),
    output:
        page=report(
            OUT / "index.html",
            "../report/cohort.rst",
            category="Cohort",
            labels={"page": "all strains"},
        ),
        run_json=OUT / "run.json",
        multiqc=OUT / "varsmooth_mqc.json",
        tables=[
            OUT / "cohort/segments.seg",
            OUT / "cohort/frequency.tsv",
            OUT / "cohort/recurrent.tsv",
            OUT / "cohort/gene_levels.tsv",
            OUT / "cohort/gene_calls.tsv",
            OUT / "cohort/arm_levels.tsv",
            OUT / "cohort/arm_calls.tsv",
        ],
        plot=OUT / f"cohort/frequency.{PLOT_FORMAT}",
        folder=update(directory(OUT / "cohort")),
    params:
        files=files_of("cohort"),
        config=STUDY.config,
        report=config["report"],
        names={subject: one.name for subject, one in STUDY.subjects.items()},
        contrasts={subject: STUDY.names(pair) for subject, pair in STUDY.contrasts.items()},
        panel=lambda wildcards: STUDY.panel_record(),
        failures=lambda wildcards: STUDY.failures,
        outdated=lambda wildcards: STUDY.outdated(),
    log:
        LOGS / "cohort.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **resources_of("cohort"),
    shell:
        stage_command(
            "cohort", params="config report names contrasts panel failures outdated", are_long=True
        )
