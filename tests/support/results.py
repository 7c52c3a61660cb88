"""A strain's results as the report gets them, without the files between the stages."""

from support.pipeline import write_sheet
from varsmooth.analysis import steps
from varsmooth.core.results import InputRecord
from varsmooth.readers.strain import read_strain
from varsmooth.settings.config import resolve_config
from varsmooth.settings.sheet import read_sheet


def configured(**config):
    return resolve_config({"samples": "unused.tsv", **config}, "the test")


def combined(table, folder, config, row=None):
    """The record of the input, and the summary of the arrays."""
    table.to_csv(folder / "data.tsv", sep="\t", index=False)
    sheet = write_sheet(folder / "sheet.tsv", [{"strain": "s", "file": "data.tsv", **(row or {})}])
    (strain,) = read_sheet(sheet)
    probes = read_strain(strain, config["input"], (), config["normalise"])
    record = InputRecord((), probes.excluded, probes.notes, probes.warnings)
    return record, steps.combine_arrays(probes, config)


def finished(name, record, summary, config, sexes=(None, None)):
    model = steps.fit_variances(summary, config)
    calls = steps.call_changes(summary, model, sexes, config)
    tested = steps.compute_statistics(summary, model, calls)
    return steps.gather_results(name, record, summary, model, calls, tested, config)


def results_of(table, folder, name="s", row=None, sexes=(None, None), **config):
    config = configured(**config)
    return finished(name, *combined(table, folder, config, row), config, sexes)
