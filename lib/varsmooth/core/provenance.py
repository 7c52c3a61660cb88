"""A record of the files and the software that a result was made from."""

import hashlib
import platform
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from varsmooth import __version__
from varsmooth.core.results import InputFile

_PACKAGES = ("numpy", "scipy", "numba", "pandas", "pyarrow", "pysam", "matplotlib", "snakemake")


def describe_file(path: str) -> InputFile:
    """Return a file's path, size and SHA-256."""
    with Path(path).open("rb") as stream:
        digest = hashlib.file_digest(stream, "sha256").hexdigest()
        return InputFile(path, stream.tell(), digest)


def software_versions() -> dict[str, str]:
    """Return the versions of varsmooth, Python and the libraries that affect the results."""
    versions = {"varsmooth": __version__, "python": platform.python_version()}
    for package in _PACKAGES:
        with suppress(PackageNotFoundError):
            versions[package] = version(package)
    return versions
