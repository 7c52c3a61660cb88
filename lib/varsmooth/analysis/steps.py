"""The steps that take a strain from its probe table to its calls.

Each workflow rule runs one step, and `analyse_strain` runs them in turn for the library. A step's
docstring ends with the sections of the config that it reads, which its rule must list as params.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from varsmooth.analysis.arrays.replicates import summarise_replicates
from varsmooth.analysis.calling.calls import CallSettings, call_copy_number
from varsmooth.analysis.calling.copy_model import Sexes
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
    """Return each probe's centred mean and sample variance (genome, replicates, normalise)."""
    centre, normalise = config["replicates"]["centre"], config["normalise"]
    return summarise_replicates(table, _genome(config, table), centre, normalise, threads)


def learn_panel(
    strains: Iterable[tuple[str, ReplicateSummary]], config: Config, failed: Iterable[str] = ()
) -> Panel:
    """Learn a panel of normals from strains that are read one at a time (genome, normalise)."""
    designs = learn_designs((name, summary, _genome(config, summary)) for name, summary in strains)
    return Panel(designs, tuple(config["normalise"]), tuple(sorted(failed)))


def remove_bias(
    name: str, summary: ReplicateSummary, panel: Panel, config: Config
) -> ReplicateSummary:
    """Subtract the probe bias that the panel's other strains predict (genome, normalise)."""
    return apply_panel(summary, panel, _genome(config, summary), [name], config["normalise"])


def compare(
    test: ReplicateSummary,
    control: ReplicateSummary,
    names: tuple[str, str],
    panel: Panel | None,
    config: Config,
) -> ReplicateSummary:
    """Return the test strain minus the control, both from `combine_arrays` (genome, normalise)."""
    if panel is not None:
        # Both strains are left out of the panel, or their variances would be counted twice.
        test, control = (
            apply_panel(one, panel, _genome(config, one), names, config["normalise"])
            for one in (test, control)
        )
    return contrast(test, control, names, _genome(config, test))


def fit_variances(summary: ReplicateSummary, config: Config, threads: int = 1) -> VarianceModel:
    """Fit the Gamma spline, the robust trend and the total noise (fit)."""
    return fit_model(summary, FitSettings(**config["fit"]), threads)


def call_changes(
    summary: ReplicateSummary, model: VarianceModel, sexes: Sexes, config: Config, threads: int = 1
) -> Calls:
    """Return the segments, and the gains and losses with their bands and genes (genome, calls)."""
    noise_sd, genome = model.probes["noise_sd"].to_numpy(), _genome(config, summary)
    settings = CallSettings(**config["calls"])
    calls = call_copy_number(summary, noise_sd, genome, settings, sexes, threads)
    return annotate(calls, summary, genome, settings.pseudoautosomal)


def compute_statistics(
    summary: ReplicateSummary, model: VarianceModel, calls: Calls, threads: int = 1
) -> ProbeStatistics:
    """Return each probe's t-statistics, with their p-values and q-values."""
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
    """Check the quality, and return all that the report shows (REPORTED_SECTIONS)."""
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
    """Return the small part of a strain's results that the cohort's tables and page need."""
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
    """Return advice to set `panel: cohort`, or an empty text if that would gain little."""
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
    """Run every step, from a strain's probe table to its calls and t-statistics."""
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
    """Run the steps from the variance fit on, for a strain's means or a contrast's differences."""
    model = fit_variances(summary, config, threads)
    calls = call_changes(summary, model, (strain.sex, strain.reference_sex), config, threads)
    statistics = compute_statistics(summary, model, calls, threads)
    return gather_results(
        strain.name, inputs, summary, model, calls, statistics, config, strain.details
    )
