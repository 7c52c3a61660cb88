"""A job: the files and settings that a rule gives to one stage, and the log that it leaves."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from varsmooth.core.errors import VarsmoothError

STOPPED = "The job was stopped before it finished, by hand or for lack of memory or time."
# A log ends with one of these, unless its job was killed.
ERROR_MARK = "error: "
FINISHED_MARK = " finished in "
FAULT = "A fault in varsmooth"


@dataclass(frozen=True)
class Files:
    """A rule's inputs or outputs by name. A name that stands for one file is also an attribute."""

    named: dict[str, list[str]]

    @classmethod
    def of(cls, files: Mapping[str, Any]) -> "Files":
        """Copy Snakemake's `input` or `output`, where a name stands for a file or for a list."""
        listed = {name: [at] if isinstance(at, str | Path) else at for name, at in files.items()}
        return cls({name: [str(path) for path in paths] for name, paths in listed.items()})

    @classmethod
    def from_words(cls, words: Iterable[str]) -> "Files":
        """Read words such as `summary=work/replicates.stage`. A name may come several times."""
        named: dict[str, list[str]] = {}
        for word in words:
            name, _, path = word.partition("=")
            named.setdefault(name, []).append(path)
        return cls(named)

    def words(self) -> list[str]:
        """Return the files in the form that `from_words` reads."""
        return [f"{name}={path}" for name, paths in self.named.items() for path in paths]

    @property
    def paths(self) -> list[str]:
        return [path for paths in self.named.values() for path in paths]

    def every(self, name: str) -> list[Path]:
        """Return all the files of this name."""
        return [Path(path) for path in self.named.get(name, ())]

    def optional(self, name: str) -> str | None:
        """Return the one file of this name, or None if the rule gives none."""
        return str(getattr(self, name)) if self.named.get(name) else None

    def __getattr__(self, name: str) -> Path:
        files = self.every(name)
        if len(files) != 1:
            raise VarsmoothError(
                f"The stage needs one file named `{name}`, but its rule gives {len(files)}."
            )
        return files[0]


@dataclass(frozen=True)
class Job:
    """All that a stage is told, and so all that its results can depend on."""

    stage: str
    input: Files
    output: Files
    params: dict[str, Any]
    outdir: Path
    threads: int = 1

    @property
    def config(self) -> dict[str, Any]:
        """The params as sections of a config, which names the files that the rule has as inputs."""
        config = dict(self.params)
        for section in {"genome", "report"} & config.keys():
            given = {key: self.input.optional(key) for key in config[section]}
            config[section] = config[section] | {key: file for key, file in given.items() if file}
        return config

    def file_arguments(self) -> list[str]:
        """Return the arguments of `varsmooth stage` that name the job's files."""
        files = ["--input", *self.input.words(), "--output", *self.output.words()]
        return [*files, f"--outdir={self.outdir}"]


def failure_in(log: Path) -> str | None:
    """Return why the job that wrote this log failed, or None if it finished or left no log."""
    if not log.is_file():
        return None
    text = "\n" + log.read_text("utf-8", "replace").rstrip()
    _, mark, cause = text.rpartition(f"\n{ERROR_MARK}")
    if mark:
        return cause
    return None if FINISHED_MARK in text.rpartition("\n")[2] else STOPPED
