from varsmooth.core.locations import ENVIRONMENT
from varsmooth.pipeline.plan import fill_in
from varsmooth.pipeline.planner import wildcards_for
from varsmooth.pipeline.resources import Requests
from varsmooth.pipeline.session import open_session, plain_errors, stage_command
from varsmooth.pipeline.study import STAGES_BEFORE_PANEL, subject_of

# The rules show the output folder as it is once a parent's `prefix` has been applied.
RUN_JSON = Path(rules.all.input.get("run_json", OUT / "run.json"))
SESSION = open_session(workflow, config, RUN_JSON.parent, is_module=not IS_MAIN)
HOOKS = SESSION
STUDY = SESSION.study
PLANNER = SESSION.planner
REQUESTS = Requests(STUDY)
STAGES = []

# Beside the results lie the files that stages hand to each other, and the logs.
WORK = OUT / "work"
LOGS = OUT / "logs"
# Each has a folder for every strain and contrast. From the fit on, the two share their rules.
STRAIN = "strains/{strain}"
CONTRAST = "contrasts/{contrast}"
SUBJECT = "{kind}/{strain}"

# The stages before the calls are not told of the genes, so that new genes do not rerun them.
NO_GENES = {"genes": None, "genes_of_interest": [], "gene_columns": {}}
GENOME_WITHOUT_GENES = config["genome"] | NO_GENES
PLOT_FORMAT = config["plots"]["format"]
# Groups and resources matter on a cluster or under `--resources`. Elsewhere they only cost time.
LIMITS = workflow.resource_settings
HAS_LIMITS = LIMITS.nodes or any(name[0].isalpha() for name in LIMITS.resources.keys())
# The Slurm profile has stages take turns through this resource. It cannot set the limit itself,
# because the executor would not pass that on to its jobs.
workflow.register_resource("stages", 1)


wildcard_constraints:
    kind="strains|contrasts",
    strain=r"[A-Za-z0-9._-]+",
    contrast=r"[A-Za-z0-9._-]+",


resource_scopes:
    stages="local",


def known_subject(wildcards):
    subject = subject_of(wildcards)
    if subject not in STUDY.subjects:
        raise WorkflowError(f"{subject} is in neither the sheet nor the config.")
    return subject


def from_sheet(wildcards):
    """Return what the sample sheet says of a job's strain or contrast."""
    return STUDY.subjects[known_subject(wildcards)]


def name_of(wildcards):
    return from_sheet(wildcards).name


def stamp(stage):
    """Return the input that makes a stage rerun when its settings or the user's files change."""
    STAGES.append(stage)

    def stamp_of(wildcards):
        if subject_of(wildcards):
            known_subject(wildcards)
        with plain_errors():
            return PLANNER.stamp(stage, wildcards)

    return stamp_of


def files_of(stage):
    """Return the param that names a job's inputs and outputs for its command."""
    return lambda wildcards, input, output: SESSION.file_arguments(stage, input, output)


def users_file(path):
    """Return the input for a file that the config may name."""
    return (lambda wildcards: PLANNER.users_files([path])) if path else []


def fasta_indexes(wildcards):
    indexes = [STUDY.fasta + ending for ending in (".fai", ".gzi")] if STUDY.fasta else []
    return PLANNER.users_files(indexes, are_optional=True)


def arrays_of(wildcards):
    strain = known_subject(wildcards)
    indexes = PLANNER.users_files(STUDY.index_files(strain), are_optional=True)
    return PLANNER.users_files(STUDY.data_files(strain)) + indexes


def last_results(wildcards):
    """Return a result of each stage that hands nothing on, for each finished subject.

    The cohort waits for these, so a new stage's rule runs without being listed anywhere.
    """
    last_rules = [rule for rule in PLANNER.rules.values() if not rule.output[0].endswith(".stage")]
    return [
        local(fill_in(rule.output[0], found))
        for subject in STUDY.finished()
        for rule in last_rules
        if (found := wildcards_for(rule, subject))
    ]


def work_of(subjects, name):
    """Return the file of this name for each of the subjects."""
    return [f"{WORK / subject}/{name}" for subject in subjects]


def summary_of(wildcards):
    """Return a subject's means and variances, which for a strain a panel may have corrected."""
    corrected = config["panel"] and wildcards.kind == "strains"
    name = "corrected.stage" if corrected else "replicates.stage"
    return WORK / known_subject(wildcards) / name


def pair_of(wildcards):
    """Return a contrast's test and control strain."""
    return STUDY.contrasts[known_subject(wildcards)]


def tracks_ending(*endings):
    stem = OUT / SUBJECT / "tracks/{strain}"
    return [f"{stem}.{ending}" for ending in endings]


def indexed_tracks(*endings):
    return tracks_ending(*(ending + index for ending in endings for index in ("", ".tbi")))


def panel_file():
    return OUT / "panel.npz" if STUDY.learns_panel else users_file(STUDY.stored_panel)


def panel_setting(wildcards):
    """Return `panel`. In a plain param, Snakemake would take braces in its path for wildcards."""
    return config["panel"]


def group_of(stage):
    """Return a stage's group. On a cluster, connected jobs of one group are one submission."""
    if not HAS_LIMITS:
        return None
    if stage in STAGES_BEFORE_PANEL and STUDY.learns_panel:
        return "arrays"  # The panel's job comes between these and the strain's other stages.
    return lambda wildcards: "contrast" if subject_of(wildcards) in STUDY.contrasts else "strain"


def threads_of(wildcards):
    return REQUESTS.threads(subject_of(wildcards))


def threads_beside_plots(wildcards):
    spare = max(LIMITS.cores or 1, 2) - 1
    return min(threads_of(wildcards), spare)


def resources_of(stage):
    """Return a stage's memory and time, which double with each attempt."""

    def doubling(request):
        return lambda wildcards, attempt: request(stage, subject_of(wildcards)) << (attempt - 1)

    requests = {
        "mem_mb": doubling(REQUESTS.memory_mb),
        "runtime": doubling(REQUESTS.minutes),
        # A site's default for this would take the place of mem_mb.
        "mem_mb_per_cpu": 0,
    }
    return requests if HAS_LIMITS else {}


def strain_labels(wildcards):
    # An invisible character after each brace keeps Snakemake from reading a wildcard there.
    return {"strain": name_of(wildcards).replace("{", "{\N{WORD JOINER}")}


def plot_labels(wildcards):
    return {**strain_labels(wildcards), "plot": "{name}"}


def shown(path, category, caption):
    """Mark an output that `snakemake --report` includes."""
    return report(path, f"../report/{caption}.rst", category=category, labels=strain_labels)
