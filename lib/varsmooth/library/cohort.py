"""The `analyse_cohort` function, for several strains with their panel and their contrasts."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import pandas as pd
from threadpoolctl import threadpool_limits

from varsmooth.analysis import steps
from varsmooth.analysis.cohort import summarise_cohort
from varsmooth.analysis.steps import analyse_means
from varsmooth.core.errors import VarsmoothError
from varsmooth.core.messages import counted, listed
from varsmooth.core.panel_file import write_panel
from varsmooth.core.results import Cohort, InputRecord, Panel, ReplicateSummary, StrainResults
from varsmooth.core.strain import Strain
from varsmooth.library import inputs
from varsmooth.library.analysis import Analysis, logger
from varsmooth.library.inputs import Section
from varsmooth.settings.config import check_contrasts
from varsmooth.settings.sheet import read_sheet

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Sexes = str | Mapping[str, str] | None


class _Read(NamedTuple):
    """A strain whose arrays have been combined. The panel and the contrasts start from this."""

    strain: Strain
    summary: ReplicateSummary
    record: InputRecord


@dataclass(frozen=True, repr=False, eq=False)
class CohortAnalysis:
    """The results of several strains, as `analyse_cohort` returns them.

    Each table is a pandas DataFrame with the columns of the file that the workflow writes under
    the same name in cohort/, except for `segments`. In a notebook, the object shows a row for each
    strain and contrast.

    Attributes
    ----------
    strains
        The `Analysis` of each strain, by its name.
    contrasts
        The `Analysis` of each contrast, by the names of its test and control strains.

    Examples
    --------
    >>> import varsmooth
    >>> from varsmooth.demo import demo_table
    >>> cohort = varsmooth.analyse_cohort({"a": demo_table("normal"), "b": demo_table("trisomy21")})
    >>> cohort
    <CohortAnalysis of 2 strains and 0 contrasts>
    >>> cohort.frequency.query("gain > 0")["chrom"].tolist()
    ['21']
    """

    strains: dict[str, Analysis]
    contrasts: dict[tuple[str, str], Analysis]
    _panel: Panel | None

    def __repr__(self) -> str:
        strains, contrasts = len(self.strains), len(self.contrasts)
        return (
            f"<CohortAnalysis of {counted(strains, 'strain')} and {counted(contrasts, 'contrast')}>"
        )

    def _repr_html_(self) -> str:
        """Return what a notebook shows: the counts of each strain and contrast."""
        results = [*self.strains.values(), *self.contrasts.values()]
        counts = pd.DataFrame([one._counts for one in results], [one.name for one in results])
        return f"<p>{repr(self)[1:-1]}</p>{counts.add_suffix('s').to_html(max_rows=40)}"

    @cached_property
    def _cohort(self) -> Cohort:
        cohort = summarise_cohort([steps.overview(one._results) for one in self.strains.values()])
        for note in cohort.notes:
            logger.warning("%s", note)
        return cohort

    @property
    def frequency(self) -> pd.DataFrame:
        """How many strains have a gain or a loss, for each stretch of the genome."""
        return self._cohort.frequency

    @property
    def recurrent(self) -> pd.DataFrame:
        """The regions where the changes of several strains overlap, the commonest first."""
        return self._cohort.recurrent

    @property
    def segments(self) -> pd.DataFrame:
        """The segments of all strains, each with its baseline and its call."""
        return self._cohort.segments

    @property
    def gene_levels(self) -> pd.DataFrame:
        """Each gene's log2 ratio minus its baseline, with a column for each strain."""
        return self._cohort.gene_levels

    @property
    def gene_calls(self) -> pd.DataFrame:
        """Each gene's call, with a column for each strain."""
        return self._cohort.gene_calls

    @property
    def arm_levels(self) -> pd.DataFrame:
        """Each chromosome arm's log2 ratio minus its baseline, with a column for each strain."""
        return self._cohort.arm_levels

    @property
    def arm_calls(self) -> pd.DataFrame:
        """Each chromosome arm's call, with a column for each strain."""
        return self._cohort.arm_calls

    def plot(self) -> "Figure":
        """Plot the share of strains with a gain or a loss, along the genome.

        Returns
        -------
        matplotlib.figure.Figure
            A figure that pyplot does not know of.
        """
        from varsmooth.report.plots import plot_frequency

        return plot_frequency(self._cohort)

    def write_panel(self, path: str | os.PathLike[str]) -> None:
        """Store the panel of normals that was learnt or used, to correct later strains with it.

        Parameters
        ----------
        path
            The file to write. Give it later as `panel`, in a config or to `analyse`.
        """
        if self._panel is None:
            raise VarsmoothError('There is no panel to write: pass panel="cohort".')
        write_panel(self._panel, os.fspath(path))


def analyse_cohort(
    samples: str | os.PathLike[str] | Mapping[str, inputs.Table],
    *,
    sex: Sexes = None,
    reference_sex: Sexes = None,
    threads: int = 1,
    input: Section = None,
    genome: Section = None,
    replicates: Section = None,
    normalise: Sequence[str] = (),
    panel: str | os.PathLike[str] | None = None,
    contrasts: Sequence[Mapping[str, str]] = (),
    fit: Section = None,
    calls: Section = None,
    qc: Section = None,
    plots: Section = None,
    report: Section = None,
    **unknown: Any,
) -> CohortAnalysis:
    """Analyse several strains as the workflow does, without writing any file.

    Unlike the workflow, it holds all strains in memory, and stops at the first one that fails.

    Parameters
    ----------
    samples
        The path of a sample sheet, or a mapping from each strain's name to its data, in any form
        that `analyse` takes.
    sex
        The sex of all samples, or a mapping from names to sexes. A sample sheet has a column
        for this instead.
    reference_sex
        The sex of the reference DNA, given in the same way.
    threads
        The number of threads to use. The results do not depend on it.
    panel
        "cohort" removes the probe bias that is learnt from the other strains. The file of a stored
        panel of normals uses that panel instead.
    contrasts
        The pairs of strains to compare, such as `[{"test": "resistant", "control": "parental"}]`.
    input, genome, replicates, normalise, fit, calls, qc, plots, report
        The sections of config.yaml, as for `analyse`.
    **unknown
        Any other name is refused, with a hint at the nearest setting.

    Returns
    -------
    CohortAnalysis
        The results of each strain and contrast, and the tables that sum up the cohort.

    Raises
    ------
    VarsmoothError
        If a strain's data or a setting cannot be used. The message names the cause.

    Examples
    --------
    Two simulated strains, of which the first has an extra chromosome 21:

    >>> import varsmooth
    >>> from varsmooth.demo import demo_table
    >>> cohort = varsmooth.analyse_cohort(
    ...     {"child": demo_table("trisomy21"), "parent": demo_table("normal")},
    ...     sex={"child": "female", "parent": "male"},
    ...     reference_sex="male",
    ...     contrasts=[{"test": "child", "control": "parent"}],
    ... )
    >>> cohort.contrasts["child", "parent"].regions[["chrom", "call"]]
      chrom  call
    0    21  gain
    """
    sections = {
        "input": input, "genome": genome, "replicates": replicates, "normalise": normalise,
        "panel": panel, "contrasts": contrasts, "fit": fit, "calls": calls, "qc": qc,
        "plots": plots, "report": report, **unknown,
    }  # fmt: skip
    config, normals = inputs.config_and_panel(sections, "analyse_cohort")
    strains = _strains(samples, sex, reference_sex, config)
    check_contrasts(config["contrasts"], [strain.name for strain, _ in strains])
    with threadpool_limits(1):
        read = {one.name: _read(one, table, config, threads) for one, table in strains}
        if config["panel"] == "cohort":
            normals = steps.learn_panel(((name, one.summary) for name, one in read.items()), config)
        analysed = {
            name: Analysis(_strain(one, normals, config, threads), config)
            for name, one in read.items()
        }
        pairs = [(one["test"], one["control"]) for one in config["contrasts"]]
        compared = {
            (a, b): Analysis(_contrast(read[a], read[b], normals, config, threads), config)
            for a, b in pairs
        }
    return CohortAnalysis(analysed, compared, normals)


def _strains(
    samples: str | os.PathLike[str] | Mapping[str, inputs.Table],
    sex: Sexes,
    reference_sex: Sexes,
    config: steps.Config,
) -> list[tuple[Strain, inputs.Table | None]]:
    if isinstance(samples, str | os.PathLike):
        if sex or reference_sex:
            raise VarsmoothError(f"{samples}: with a sample sheet, the sexes are its columns.")
        return [(one, None) for one in read_sheet(os.fspath(samples), config["report"]["columns"])]
    if not isinstance(samples, Mapping):
        raise VarsmoothError("Give a sample sheet's path, or a mapping from names to tables.")
    sexes = [
        one if isinstance(one, Mapping) else dict.fromkeys(samples, one)
        for one in (sex, reference_sex)
    ]
    if unknown := [name for one in sexes for name in one if name not in samples]:
        raise VarsmoothError(f"A sex is given for {listed(unknown)}, which is no strain's name.")
    return [
        (inputs.strain_of(table, name, sexes[0].get(name), sexes[1].get(name)), table)
        for name, table in samples.items()
    ]


def _read(strain: Strain, table: inputs.Table | None, config: steps.Config, threads: int) -> _Read:
    probes, record = inputs.read(strain, table, config)
    return _Read(strain, steps.combine_arrays(probes, config, threads), record)


def _strain(read: _Read, panel: Panel | None, config: steps.Config, threads: int) -> StrainResults:
    strain, summary, record = read
    if panel is not None:
        summary = steps.remove_bias(strain.name, summary, panel, config)
    return analyse_means(strain, summary, record, config, threads)


def _contrast(
    test: _Read, control: _Read, panel: Panel | None, config: steps.Config, threads: int
) -> StrainResults:
    names = test.strain.name, control.strain.name
    difference = steps.compare(test.summary, control.summary, names, panel, config)
    strain = Strain.of_contrast(test.strain, control.strain)
    record = InputRecord.of_contrast(test.record, control.record)
    return analyse_means(strain, difference, record, config, threads)
