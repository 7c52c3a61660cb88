"""The stage that reads a strain's files. It stands apart because it needs few of the libraries."""

from pathlib import Path

from varsmooth.core.results import InputFile, InputRecord
from varsmooth.core.strain import Strain
from varsmooth.pipeline.jobs import Job
from varsmooth.pipeline.store import save
from varsmooth.readers.strain import read_strain
from varsmooth.settings.sheet import input_paths
from varsmooth.writers.tables import write_table


def ingest(job: Job) -> None:
    config, strain = job.config, Strain.from_dict(job.params["strain"])
    table = read_strain(strain, config["input"], tuple(config["covariates"]), config["normalise"])
    for sentence in (*table.notes, *table.warnings):
        print(sentence)
    known = {Path(job.outdir, name).resolve(): file for name, file in job.read.items()}
    read = {str(one): known.get(one.resolve()) for one in input_paths(strain, config["input"])}
    files = tuple(InputFile(path, one["size"], one["sha256"]) for path, one in read.items() if one)
    save(table, job.output.probe_table)
    save(InputRecord(files, table.excluded, table.notes, table.warnings), job.output.record)
    write_table(table.excluded, job.output.excluded)
