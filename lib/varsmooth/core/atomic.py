"""Writing a file so that a reader, or a resumed run, never meets half of it."""

import glob
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def atomic_path(target: Path) -> Iterator[Path]:
    """Yield a scratch path for a file or folder, which replaces `target` if the block succeeds."""
    target.parent.mkdir(parents=True, exist_ok=True)
    for left_by_a_killed_run in target.parent.glob(f".partial-*~{glob.escape(target.name)}"):
        _remove(left_by_a_killed_run)
    scratch = target.with_name(f".partial-{os.getpid()}~{target.name}")
    try:
        yield scratch
        if scratch.is_dir():
            _remove(target)
        scratch.replace(target)
    finally:
        _remove(scratch)


def write_text(target: Path, text: str) -> None:
    """Write a text file as UTF-8, so that it appears whole or not at all."""
    with atomic_path(target) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="\n")


def _remove(path: Path) -> None:
    if path.is_dir():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)
