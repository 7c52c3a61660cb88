"""What a result was made from, and with."""

import hashlib
import platform
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from varsmooth import __version__
from varsmooth.core.results import InputFile

_PACKAGES = ("numpy", "scipy", "numba", "pandas", "pyarrow", "pysam", "matplotlib", "snakemake")


def describe_file(path: str) -> InputFile:
    with Path(path).open("rb") as stream:
        digest = hashlib.file_digest(stream, "sha256").hexdigest()
        return InputFile(path, stream.tell(), digest)


def software_versions() -> dict[str, str]:
    versions = {"varsmooth": __version__, "python": platform.python_version()}
    for package in _PACKAGES:
        with suppress(PackageNotFoundError):
            versions[package] = version(package)
    return versions
