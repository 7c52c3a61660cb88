"""A job as its rule describes it, and the receipt that tells whether its results are current.

Each job leaves a receipt in work/ of what it was told, read and wrote. Snakemake's own records
cannot serve: they stay behind when a folder is copied, a profile can switch them off, and they
trust the times of files.
"""

import hashlib
import json
import os
import shutil
import time
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any

from varsmooth import __version__
from varsmooth.core.atomic import write_text
from varsmooth.core.errors import VarsmoothError

STOPPED = "The job was stopped before it finished, by hand or for lack of memory or time."
# A file that one stage hands to the next ends in this mark and a random serial number, which
# identifies the file without reading the rest of it.
SERIAL_MARK, SERIAL_BYTES = b"varsmooth serial", 16
_CHECKED_BYTES = 2**20  # of an output; all of them would make a run with nothing to do slow
_CLOCK_SKEW_SECONDS = 60


@dataclass(frozen=True)
class Files:
    """A rule's inputs or outputs. Each name that the rule gives is an attribute."""

    paths: list[str]
    named: dict[str, Any]

    @classmethod
    def of(cls, files: Any) -> "Files":
        """Copy Snakemake's `input` or `output` into a form that another process can take."""
        named = {
            name: str(one) if isinstance(one, str) else list(map(str, one))
            for name, one in files.items()
        }
        return cls(list(map(str, files)), named)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):  # pickle asks for these before the fields are set
            raise AttributeError(name)
        if name not in self.named:
            raise VarsmoothError(f"The stage needs a file named `{name}`, which its rule lacks.")
        one = self.named[name]
        return Path(one) if isinstance(one, str) else list(map(Path, one))

    def optional(self, name: str) -> str | None:
        """Return the one file of this name, or None if the rule gives none."""
        one = self.named.get(name)
        return one if isinstance(one, str) else next(iter(one or ()), None)


@dataclass
class Job:
    """All that a stage is told, and so all that its results can depend on."""

    input: Files
    output: Files
    params: dict[str, Any]
    log: str
    outdir: str
    threads: int = 1
    unlisted: list[str] = field(default_factory=list)  # inputs that Snakemake could not be given
    # These two are filled while the job runs: the size and SHA-256 of each input, and the
    # results whose names the rule could not know.
    read: dict[str, dict[str, Any]] = field(default_factory=dict)
    also_written: list[Path] = field(default_factory=list)

    @property
    def config(self) -> dict[str, Any]:
        """The params as sections of a config, which names the files that the rule has as inputs."""
        config = dict(self.params)
        for section in {"genome", "report"} & config.keys():
            given = {key: self.input.optional(key) for key in config[section]}
            config[section] = config[section] | {key: file for key, file in given.items() if file}
        return config

    def key(self, path: str | Path) -> str:
        """Return a name for a file that stays the same when the output folder is moved."""
        path = str(path)
        if self.outdir == "." or path.startswith(f"{self.outdir}/"):
            return path.removeprefix(f"{self.outdir}/")
        return os.path.abspath(path)  # noqa: PTH100

    @property
    def receipt_file(self) -> Path:
        """The receipt is named after the first output, which no other job can share."""
        name = self.key(self.output.paths[0])
        if name.startswith(("/", "../")):
            name = f"elsewhere/{hashlib.sha256(name.encode()).hexdigest()}"
        return Path(self.outdir, "work", f"{name.removeprefix('work/')}.json")

    def receipt(self) -> dict[str, Any]:
        """Return the receipt of the job's last attempt, which is empty if there is none."""
        try:
            return dict(json.loads(self.receipt_file.read_bytes()))
        except (OSError, ValueError, TypeError):
            return {}

    def written_before(self) -> set[Path]:
        """Return the files that the job wrote when it last succeeded."""
        return {Path(self.outdir, name) for name in self.receipt().get("outputs", ())}


def record_start(job: Job) -> None:
    """Write a receipt that says the job was stopped, since a killed job cannot say so later."""
    files = [file for file in (*job.input.paths, *job.unlisted) if Path(file).is_file()]
    job.read = {job.key(file): _describe(file, _stamp(file)) for file in files}
    record_failure(job, STOPPED)


def record_failure(job: Job, cause: str) -> None:
    """Record why a job failed. Its earlier outputs stay listed, to tell them from users' files."""
    _write_receipt(job, job.receipt().get("outputs", {}), cause)


def record_success(job: Job) -> None:
    """Record the size and checksum of each file that a job wrote."""
    files = filter(Path.is_file, (*map(Path, job.output.paths), *job.also_written))
    _write_receipt(job, {job.key(file): _checksum(file) for file in files}, None)


def accept_as_current(job: Job) -> None:
    """Take a job's results to follow from today's settings and files, as `--touch` asks."""
    receipt, job.also_written = job.receipt(), list(job.written_before())
    is_sound = receipt.get("version") == __version__ and receipt["failure"] is None
    if is_sound and all(file.exists() for file in job.also_written):
        record_start(job)
        record_success(job)


def why_outdated(job: Job) -> str | None:
    """Return why a job must run even if those before it need not, or None if it is current."""
    receipt = job.receipt()
    if "params" not in receipt:
        made = any(map(os.path.exists, job.output.paths))
        return "No record shows how its results were made" if made else "It has no results yet"
    if receipt["failure"] is not None:
        return "Its last attempt failed or was stopped"
    changes = [*_changed_settings(job, receipt), *_changed_files(job, receipt)]
    changes = changes or list(_changed_results(job, receipt))
    return "; ".join(changes[:5] + ["and more"] * (len(changes) > 5)) or None


def failure_of(job: Job) -> str | None:
    """Return why a job failed, if it did so with today's settings."""
    receipt = job.receipt()
    is_recent = "params" in receipt and not any(_changed_settings(job, receipt))
    return receipt["failure"] if is_recent else None


def settings_in(params: Any, name: str = "") -> Iterator[tuple[str, Any]]:
    """Yield each single setting of nested params, with a name such as `calls.gain`."""
    if isinstance(params, list) and params and isinstance(params[0], dict):
        params = dict(enumerate(params, 1))
    if not isinstance(params, dict):
        yield name, params
        return
    for key, value in params.items():
        yield from settings_in(value, f"{name}.{key}" if name else key)


@contextmanager
def filling(
    job: Job, folder: Path, stem: str, could_be_a_result: Callable[[Path], bool]
) -> Iterator[Path]:
    """Yield a scratch folder, whose files then replace the job's earlier results in `folder`.

    The user's own files in `folder` stay. A file goes to the output that ends as its name does
    after `stem`, if the rule has one. Whatever is in the way, and whatever could be an old
    result when there is no receipt to tell, is moved to `<folder>.earlier`.
    """
    scratch, earlier = job.receipt_file.with_suffix(".new"), job.written_before()
    shutil.rmtree(scratch, ignore_errors=True)
    yield scratch
    folder.mkdir(parents=True, exist_ok=True)
    new = {}
    for file in sorted(scratch.iterdir()):
        ending = file.name.removeprefix(stem) if stem else f"/{file.name}"
        declared = (path for path in job.output.paths if path.endswith(ending))
        new[Path(next(declared, folder / file.name))] = file
    for old in list(filter(Path.is_file, folder.iterdir())):
        if old in earlier:
            old.unlink()
        elif (old in new) if earlier else (old not in new and could_be_a_result(old)):
            _set_aside(old)
    for target, file in new.items():
        shutil.move(file, target)
    scratch.rmdir()
    job.also_written += new


def _set_aside(file: Path) -> None:
    target = Path(f"{file.parent}.earlier", file.name)
    target.parent.mkdir(exist_ok=True)
    while target.exists():
        target = target.with_stem(f"{target.stem}~")
    file.rename(target)


def _write_receipt(job: Job, outputs: dict[str, list[int]], failure: str | None) -> None:
    told = {"version": __version__, "params": job.params, "listed": _listed(job)}
    done = {"inputs": job.read, "outputs": outputs, "failure": failure}
    write_text(job.receipt_file, json.dumps({**told, **done}, indent=1))


def _listed(job: Job) -> list[str]:
    return [job.key(file) for file in (*job.input.paths, *job.unlisted, *job.output.paths)]


def _changed_settings(job: Job, receipt: dict[str, Any]) -> Iterator[str]:
    if receipt["version"] != __version__:
        yield f"varsmooth was {receipt['version']} and is now {__version__}"
    elif receipt["params"] != job.params:
        old, new = dict(settings_in(receipt["params"])), dict(settings_in(job.params))
        for name in new | old:
            before, now = (json.dumps(one[name]) if name in one else "unset" for one in (old, new))
            if before != now:
                yield f"{name} was {before[:200]} and is now {now[:200]}"


def _changed_files(job: Job, receipt: dict[str, Any]) -> Iterator[str]:
    old, new = set(receipt["listed"]), set(_listed(job))
    yield from (f"{name} is new to the job" for name in sorted(new - old))
    yield from (f"{name} is gone from the job" for name in sorted(old - new))
    for file in (*job.input.paths, *job.unlisted):
        # A missing input has a rule that makes it, and Snakemake sees to that.
        with suppress(FileNotFoundError):
            known = receipt["inputs"].get(job.key(file))
            if known and not _is_unchanged(file, known):
                yield f"{file} has changed"


def _changed_results(job: Job, receipt: dict[str, Any]) -> Iterator[str]:
    for name, known in receipt["outputs"].items():
        file = Path(job.outdir, name)
        try:
            if _checksum(file) != known:
                yield f"{file} was altered"
            # Snakemake would fail the later jobs for writing files that are older than this.
            elif file.stat().st_mtime > time.time() + _CLOCK_SKEW_SECONDS:
                yield f"{file} is dated in the future"
        except OSError:
            yield f"{file} is missing"


def _is_unchanged(file: str, known: dict[str, Any]) -> bool:
    stamp = _stamp(file)
    if list(stamp) == known["stamp"]:
        return True
    with suppress(PermissionError):
        return stamp[0] == known["size"] and _describe(file, stamp)["sha256"] == known["sha256"]
    return False


def _stamp(file: str) -> tuple[int, ...]:
    """Return what changes whenever a file is written. No program can set the last of these."""
    status = os.stat(file)  # noqa: PTH116
    return status.st_size, status.st_ino, status.st_mtime_ns, status.st_ctime_ns


@lru_cache(maxsize=64)  # Every strain reads the same genes, sequence and panel.
def _describe(file: str, stamp: tuple[int, ...]) -> dict[str, Any]:
    with Path(file).open("rb") as stream:
        stream.seek(max(stamp[0] - len(SERIAL_MARK) - SERIAL_BYTES, 0))
        if stream.read(len(SERIAL_MARK)) != SERIAL_MARK:
            stream.seek(0)
        sha256 = hashlib.file_digest(stream, "sha256").hexdigest()
    return {"size": stamp[0], "sha256": sha256, "stamp": stamp}


def _checksum(file: Path) -> list[int]:
    with file.open("rb") as stream:
        return [os.fstat(stream.fileno()).st_size, zlib.crc32(stream.read(_CHECKED_BYTES))]
