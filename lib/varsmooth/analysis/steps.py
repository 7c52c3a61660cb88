"""A strain's way from its probe table to its calls. Each workflow rule runs one of the steps.

A step reads only the config sections that it names, which is how the workflow knows what a
changed setting outdates.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from varsmooth.analysis.arrays.replicates import summarise_replicates
from varsmooth.analysis.calling.calls import CallSettings, call_copy_number
from varsmooth.analysis.panel.benefit import panel_advice, residual_sample
from varsmooth.analysis.panel.correct import apply_panel
from varsmooth.analysis.panel.learn import learn_designs
from varsmooth.analysis.quality import QualityLimits, assess
from varsmooth.analysis.variance.contrast import contrast
from varsmooth.analysis.variance.gamma_fits import FitSettings
from varsmooth.analysis.variance.model import fit_model
from varsmooth.analysis.variance.significance import probe_statistics
from varsmooth.core.probe_table import ProbeTable, chromosome_extents
from varsmooth.core.provenance import software_versions
from varsmooth.core.results import (
    Calls,
    InputRecord,
    Panel,
    ProbeStatistics,
    ReplicateSummary,
    StrainOverview,
    StrainResults,
    VarianceModel,
)
from varsmooth.core.strain import Strain
from varsmooth.genome.annotate import annotate, doubt_normal_result, features_of
from varsmooth.genome.genome import Genome
from varsmooth.genome.resolve import resolve_genome

Config = Mapping[str, Any]
Sexes = tuple[str | None, str | None]  # of the sample and of the reference, as declared

REPORTED_SECTIONS = (
    "input",
    "genome",
    "replicates",
    "normalise",
    "panel",
    "fit",
    "calls",
    "qc",
    "report",
)


def combine_arrays(table: ProbeTable, config: Config, threads: int = 1) -> ReplicateSummary:
    """A centred mean and a sample variance for each probe (genome, replicates, normalise)."""
    centre, normalise = config["replicates"]["centre"], config["normalise"]
    return summarise_replicates(table, _genome(config, table), centre, normalise, threads)


def learn_panel(
    strains: Iterable[tuple[str, ReplicateSummary]], config: Config, failed: Iterable[str] = ()
) -> Panel:
    """What a cohort's strains share, taking them one at a time (genome, normalise)."""
    designs = learn_designs((name, summary, _genome(config, summary)) for name, summary in strains)
    return Panel(designs, tuple(config["normalise"]), tuple(sorted(failed)))


def remove_bias(
    name: str, summary: ReplicateSummary, panel: Panel, config: Config
) -> ReplicateSummary:
    """The means without the bias that the panel's other strains predict (genome, normalise)."""
    return apply_panel(summary, panel, _genome(config, summary), [name], config["normalise"])


def compare(
    test: ReplicateSummary,
    control: ReplicateSummary,
    names: tuple[str, str],
    panel: Panel | None,
    config: Config,
) -> ReplicateSummary:
    """The difference of two strains, as `combine_arrays` gave them (genome, normalise)."""
    if panel is not None:
        # Without both, or the panel's variances would hold those of the two strains again.
        test, control = (
            apply_panel(one, panel, _genome(config, one), names, config["normalise"])
            for one in (test, control)
        )
    return contrast(test, control, names, _genome(config, test))


def fit_variances(summary: ReplicateSummary, config: Config, threads: int = 1) -> VarianceModel:
    """The Gamma spline, the robust trend and the total noise (fit)."""
    return fit_model(summary, FitSettings(**config["fit"]), threads)


def call_changes(
    summary: ReplicateSummary, model: VarianceModel, sexes: Sexes, config: Config, threads: int = 1
) -> Calls:
    """Segments, and the gains and losses among them with their bands and genes (genome, calls)."""
    noise_sd, genome = model.probes["noise_sd"].to_numpy(), _genome(config, summary)
    settings = CallSettings(**config["calls"])
    calls = call_copy_number(summary, noise_sd, genome, settings, sexes, threads)
    return annotate(calls, summary, genome, settings.pseudoautosomal)


def compute_statistics(
    summary: ReplicateSummary, model: VarianceModel, calls: Calls, threads: int = 1
) -> ProbeStatistics:
    """Each probe's t-tests."""
    return probe_statistics(summary, model, threads, calls)


def gather_results(
    name: str,
    inputs: InputRecord,
    summary: ReplicateSummary,
    model: VarianceModel,
    calls: Calls,
    statistics: ProbeStatistics,
    config: Config,
    details: Iterable[Sequence[str]] = (),
) -> StrainResults:
    """All that the report shows, with the quality verdicts (REPORTED_SECTIONS)."""
    limits = QualityLimits(**config["qc"])
    said = (inputs, summary.normalising, calls.annotation)
    warnings = tuple(warning for step in said if step for warning in step.warnings)
    checks = assess(summary, model.summary, calls.sex, warnings, limits, calls)
    if any(check.doubts_calls for check in checks):
        calls = doubt_normal_result(calls)
    return StrainResults(
        name=name,
        position_unit=statistics.position_unit,
        probes=statistics.probes,
        fits=model.fits,
        criteria=model.criteria,
        model=model.summary,
        calls=calls,
        arrays=summary.arrays,
        checks=checks,
        inputs=inputs,
        settings={section: config[section] for section in REPORTED_SECTIONS},
        versions=software_versions(),
        details=tuple((title, text) for title, text in details),
        replication=summary.replication,
        centring=summary.centring,
        normalising=summary.normalising,
        discordance=summary.discordance,
        panel=summary.panel,
        contrast=summary.contrast,
        predictors=summary.predictors,
    )


def overview(results: StrainResults) -> StrainOverview:
    """The little that the cohort's tables and page need of a strain."""
    calls, panel, contrast = results.calls, results.panel, results.contrast
    return StrainOverview(
        name=results.name,
        position_unit=results.position_unit,
        chromosomes=chromosome_extents(results.probes),
        model=results.model,
        regions=calls.regions,
        sex=calls.sex,
        arrays=results.arrays,
        checks=results.checks,
        files=results.inputs.files,
        segments=calls.segments,
        shifts=calls.shifts,
        limits=calls.limits,
        annotation=calls.annotation,
        details=results.details,
        panel=panel and replace(panel, probes=panel.probes.iloc[:0]),
        compared=(contrast.test, contrast.control) if contrast else None,
        residual_sample=None if panel or contrast else residual_sample(results.probes, calls),
    )


def advise_on_panel(strains: Iterable[StrainOverview]) -> str:
    """What `panel: cohort` would gain for strains that had no panel; empty if that is little."""
    return panel_advice([one.residual_sample for one in strains if one.residual_sample is not None])


def check_annotation(table: ProbeTable, config: Config) -> list[str]:
    """Refuse bands and genes as `call_changes` would, and return their warnings (genome)."""
    return features_of(_genome(config, table), table).warnings


def _genome(config: Config, probes: ProbeTable | ReplicateSummary) -> Genome:
    return resolve_genome(Genome(**config["genome"]), probes)


def analyse_strain(
    strain: Strain,
    table: ProbeTable,
    inputs: InputRecord,
    panel: Panel | None,
    config: Config,
    threads: int = 1,
) -> StrainResults:
    """From the probe table that readers.strain gives, to calls and t-statistics."""
    summary = combine_arrays(table, config, threads)
    if panel is not None:
        summary = remove_bias(strain.name, summary, panel, config)
    return analyse_means(strain, summary, inputs, config, threads)


def analyse_means(
    strain: Strain,
    summary: ReplicateSummary,
    inputs: InputRecord,
    config: Config,
    threads: int = 1,
) -> StrainResults:
    """The rest of the way, which the difference that `compare` gives takes too."""
    model = fit_variances(summary, config, threads)
    calls = call_changes(summary, model, (strain.sex, strain.reference_sex), config, threads)
    statistics = compute_statistics(summary, model, calls, threads)
    return gather_results(
        strain.name, inputs, summary, model, calls, statistics, config, strain.details
    )
