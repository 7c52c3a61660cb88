"""The `analyse` function, which takes one strain from its data to its tables and plots."""

import html
import logging
import os
import shutil
import tempfile
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
from threadpoolctl import threadpool_limits

from varsmooth.analysis.steps import Config, analyse_strain
from varsmooth.analysis.variance.gamma_fits import lowess_curve
from varsmooth.core.arrays import Floats
from varsmooth.core.atomic import atomic_path
from varsmooth.core.errors import VarsmoothError
from varsmooth.core.messages import counted
from varsmooth.core.names import safe_names
from varsmooth.core.results import Annotation, ProbeStatistics, StrainResults
from varsmooth.library import inputs
from varsmooth.library.inputs import Section

if TYPE_CHECKING:
    from matplotlib.figure import Figure

logger = logging.getLogger("varsmooth")

_TABLES = ("probes", "fits", "segments", "regions", "shifts", "genes", "arrays", "qc", "excluded")


@dataclass(frozen=True, repr=False, eq=False)
class Analysis:
    """The results of one strain or one contrast, as `analyse` returns them.

    Each table is a pandas DataFrame with the columns of the file that the workflow writes under
    the same name: `probes` is probes.tsv, and so on. In a notebook, the object shows its findings
    and its warnings.

    Examples
    --------
    >>> import varsmooth
    >>> from varsmooth.demo import demo_table
    >>> result = varsmooth.analyse(demo_table("trisomy21"), name="trisomy21")
    >>> result.regions[["chrom", "call", "whole_chromosome"]]
      chrom  call  whole_chromosome
    0    21  gain              True
    """

    _results: StrainResults
    _config: Config

    def __post_init__(self) -> None:
        for warning in self._warnings:
            logger.warning("%s", warning)

    def __repr__(self) -> str:
        summary = ", ".join(counted(count, noun) for noun, count in self._counts.items())
        return f"<Analysis of {self.name!r}: {summary}>"

    def _repr_html_(self) -> str:
        """Return what a notebook shows: the counts, warnings, ISCN line and findings."""
        warnings = [f"Warning for {warning}" for warning in self._warnings]
        lines = filter(None, [repr(self)[1:-1], *warnings, self.iscn])
        columns = ["chrom", "start", "end", "probes", "call", "mean", "confidence", "cytoband"]
        tables = [
            f"<p><b>{title}</b></p>{table[columns].to_html(index=False, max_rows=20, na_rep='')}"
            for title, table in (("Regions", self.regions), ("Low-level changes", self.shifts))
            if len(table)
        ]
        return "".join([*(f"<p>{html.escape(line)}</p>" for line in lines), *tables])

    @property
    def _counts(self) -> dict[str, int]:
        parts = self.probes, self.regions, self.shifts, self._warnings
        return dict(zip(("probe", "region", "shift", "warning"), map(len, parts), strict=True))

    @property
    def _warnings(self) -> list[str]:
        """The reasons of the quality warnings, each led by the array or strain that it is about."""
        return [
            subject + check.reason.removeprefix(subject)
            for check in self._results.checks
            if check.verdict == "warn"
            for subject in [f"{check.array or self.name}: "]
        ]

    @property
    def name(self) -> str:
        """The name of the strain or contrast."""
        return self._results.name

    @property
    def probes(self) -> pd.DataFrame:
        """A row for each probe, with its mean log2 ratio, its variances and its t-tests."""
        return self._results.probes

    @property
    def fits(self) -> pd.DataFrame:
        """A row for each chromosome, which describes its variance spline."""
        return self._results.fits

    @property
    def segments(self) -> pd.DataFrame:
        """The stretches of constant log2 ratio. Every probe is in exactly one."""
        return self._results.calls.segments

    @property
    def regions(self) -> pd.DataFrame:
        """The gains, the losses and the one-probe candidates."""
        return self._results.calls.regions

    @property
    def shifts(self) -> pd.DataFrame:
        """The low-level changes: well supported, but smaller than the call thresholds."""
        return self._results.calls.shifts

    @property
    def genes(self) -> pd.DataFrame:
        """The level and the call of each gene. It is empty unless `genome.genes` is set."""
        return self._annotation.genes

    @property
    def arrays(self) -> pd.DataFrame:
        """A row for each replicate array, with its quality figures."""
        return self._results.arrays

    @property
    def qc(self) -> pd.DataFrame:
        """A row for each quality check, with its verdict and the reason."""
        return pd.DataFrame(map(asdict, self._results.checks))

    @property
    def excluded(self) -> pd.DataFrame:
        """The input rows and probes that were left out, each with the reason."""
        return self._results.inputs.excluded

    @property
    def iscn(self) -> str | None:
        """The findings as an ISCN line, or None if no human genome build is known."""
        return self._annotation.iscn

    @property
    def _annotation(self) -> Annotation:
        assert self._results.calls.annotation is not None
        return self._results.calls.annotation

    def _lowess(self) -> Floats | None:
        return lowess_curve(self.probes) if self._config["plots"]["lowess"] else None

    def plot(self, chromosome: str | int | None = None) -> "Figure":
        """Plot the ratios, the variances and the smoothed t.

        Parameters
        ----------
        chromosome
            The chromosome to plot. By default the whole genome is plotted.

        Returns
        -------
        matplotlib.figure.Figure
            A figure that pyplot does not know of. Its `axes` are the panels from the top, and then
            the ideogram. A chromosome's x axis is in base pairs, or in ranks if the input was.
        """
        from varsmooth.report.plots import plot

        return plot(self._results, chromosome, self._lowess())

    def write(self, folder: str | os.PathLike[str]) -> None:
        """Write the tables, the tracks, the plots and report.html, as the workflow does.

        Parameters
        ----------
        folder
            Where to write. It is created if need be, and files of other names in it are kept.
        """
        # The writers of tracks and plots replace whole folders, which here may hold other files.
        with tempfile.TemporaryDirectory() as scratch:
            self._write_afresh(Path(scratch))
            for file in filter(Path.is_file, sorted(Path(scratch).rglob("*"))):
                with atomic_path(Path(folder) / file.relative_to(scratch)) as partial:
                    shutil.copyfile(file, partial)

    def _write_afresh(self, folder: Path) -> None:
        from varsmooth.report.plots import PlotSettings, write_plots
        from varsmooth.report.strain_page import write_strain_page
        from varsmooth.writers.tables import write_table
        from varsmooth.writers.tracks import write_tracks

        results, name = self._results, self.name
        for table in _TABLES:
            write_table(getattr(self, table), folder / f"{table}.tsv")
        tested, calls = ProbeStatistics(self.probes, results.position_unit), results.calls
        write_tracks(name, tested, calls, folder / "tracks", safe_names([name])[name])
        settings = PlotSettings(**self._config["plots"])
        write_plots(name, tested, calls, self._lowess(), settings, folder / "plots", results)
        write_strain_page(results, folder / "report.html")


def analyse(
    table: inputs.Table,
    *,
    name: str | None = None,
    sex: str | None = None,
    reference_sex: str | None = None,
    threads: int = 1,
    input: Section = None,
    genome: Section = None,
    replicates: Section = None,
    normalise: Sequence[str] = (),
    panel: str | os.PathLike[str] | None = None,
    fit: Section = None,
    calls: Section = None,
    qc: Section = None,
    plots: Section = None,
    report: Section = None,
    **unknown: Any,
) -> Analysis:
    """Analyse one strain as the workflow does, without writing any file.

    The arguments from `input` to `report` are the sections of config.yaml, and take the same keys.
    A key that is left out has its default. Relative paths start from the current folder.

    Parameters
    ----------
    table
        The strain's data: a DataFrame laid out like a plain table, the path of a file, or a list
        of paths with one for each replicate. A mapping with the sample sheet's columns can stand
        for a path, as in `{"file": "slide2.txt", "dye_swap": True}`.
    name
        The strain's name. The default is the name of its first file, or "strain". In a table of
        several strains, the name picks the columns or rows to read.
    sex
        The sex of the sample, as in the sample sheet. By default it is inferred.
    reference_sex
        The sex of the reference DNA, as in the sample sheet.
    threads
        The number of threads to use. The results do not depend on it.
    input
        How the data are read, such as `{"position_unit": "kb"}`.
    genome
        The genome build, bands and genes, such as `{"build": "hg38"}`.
    replicates
        How replicate arrays are combined, such as `{"centre": False}`.
    normalise
        The effects to remove from each array: any of "gc", "intensity", "slide" and "scale".
    panel
        The file of a stored panel of normals, which is used to remove probe bias.
    fit
        How the variance spline is fitted, such as `{"method": "ubr"}`.
    calls
        The thresholds for gains and losses, such as `{"gain": 0.1}`.
    qc
        The limits beyond which an array gets a warning, such as `{"max_dlrs": 0.25}`.
    plots
        The format and size of the plots that `Analysis.write` makes, such as `{"dpi": 300}`.
    report
        The heading of the report, such as `{"facility": "Genomics core"}`.
    **unknown
        Any other name is refused, with a hint at the nearest setting.

    Returns
    -------
    Analysis
        The tables, with methods to plot and to write them. Quality warnings are in its `qc`
        table, and also go to the logger named "varsmooth".

    Raises
    ------
    VarsmoothError
        If the data or a setting cannot be used. The message names the cause.

    Examples
    --------
    A simulated triplicate, in which the start of chromosome 5 is lost and the end of 10 is gained:

    >>> import varsmooth
    >>> from varsmooth.demo import demo_table
    >>> table = demo_table("translocation")
    >>> list(table.columns)
    ['probe', 'chrom', 'position', 'rep1', 'rep2', 'rep3']
    >>> result = varsmooth.analyse(table, sex="male", genome={"build": "hg38"})
    >>> result.regions[["chrom", "call"]]
      chrom  call
    0     5  loss
    1    10  gain
    """
    sections = {
        "input": input, "genome": genome, "replicates": replicates, "normalise": normalise,
        "panel": panel, "fit": fit, "calls": calls, "qc": qc, "plots": plots,
        "report": report, **unknown,
    }  # fmt: skip
    config, stored_panel = inputs.config_and_panel(sections, "analyse")
    if config["panel"] == "cohort" or config["contrasts"]:
        raise VarsmoothError(
            "A cohort panel or a contrast needs several strains. Use analyse_cohort for them."
        )
    strain = inputs.strain_of(table, name, sex, reference_sex)
    # As in the workflow: a threaded BLAS sums in an order that depends on the core count.
    with threadpool_limits(1):
        probes, record = inputs.read(strain, table, config)
        return Analysis(
            analyse_strain(strain, probes, record, stored_panel, config, threads), config
        )
