"""The folders that hold results and may hold a user's files too: plots/, tracks/ and cohort/."""

import os
import shutil
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from urllib.parse import quote, unquote

from varsmooth.core.atomic import write_text

# This file in each folder lists the results in it. All other files there are the user's.
_RESULTS = ".varsmooth_results"
# This file is in a folder while the user's files have copies, to show that it was not deleted.
_INTACT = ".varsmooth_intact"
_SCRATCH = ".varsmooth_new"
_NOT_THE_USERS = {_RESULTS, _INTACT, _SCRATCH, ".snakemake_timestamp"}


@contextmanager
def filling(
    folder: Path, outputs: list[str], stem: str, could_be_a_result: Callable[[Path], bool]
) -> Iterator[Path]:
    """Yield a scratch folder, whose files then replace the earlier results in `folder`.

    The user's own files in `folder` stay. A file goes to the one of the rule's `outputs` that ends
    as its name does after `stem`, if there is one. Whatever is in the way, and whatever could be an
    old result when there is no list to tell, is moved to `<folder>.earlier`.
    """
    shutil.rmtree(folder / _SCRATCH, ignore_errors=True)
    scratch = folder / _SCRATCH / "results"
    yield scratch
    new = {_destination(outputs, folder, stem, file): file for file in sorted(scratch.iterdir())}
    earlier = _listed_results(folder)
    for old in filter(Path.is_file, sorted(folder.iterdir())):
        is_in_the_way = old in new and str(old) not in outputs
        may_be_outdated = old not in new and could_be_a_result(old)
        if old.name in earlier:
            old.unlink()
        elif is_in_the_way if earlier else may_be_outdated:
            _set_aside(old)
    write_text(folder / _RESULTS, "".join(f"{file.name}\n" for file in new))
    # The declared outputs come last, so that a job that is killed here is seen to be unfinished.
    for destination in sorted(new, key=lambda file: str(file) in outputs):
        destination.parent.mkdir(parents=True, exist_ok=True)
        shutil.move(new[destination], destination)
    shutil.rmtree(folder / _SCRATCH)


def _destination(outputs: list[str], folder: Path, stem: str, file: Path) -> Path:
    ending = file.name.removeprefix(stem) if stem else f"/{file.name}"
    declared = (Path(path) for path in outputs if path.endswith(ending))
    return next(declared, folder / file.name)


def _listed_results(folder: Path) -> set[str]:
    listing = folder / _RESULTS
    return set(listing.read_text("utf-8").splitlines()) if listing.exists() else set()


def _set_aside(file: Path) -> None:
    target = Path(f"{file.parent}.earlier", file.name)
    target.parent.mkdir(exist_ok=True)
    while target.exists():
        target = target.with_stem(f"{target.stem}~")
    file.rename(target)


def protect(folder: Path, outputs: Iterable[str], safe: Path) -> None:
    """Link the user's files in a folder into `safe`, for `restore` to find when the run ends.

    Snakemake deletes even a folder that is marked `update` when a cluster job fails.
    """
    # A stopped run leaves Snakemake's own backup behind, and Snakemake then fails to make another.
    backup = Path(".snakemake/backups", folder.relative_to(folder.anchor))
    if not folder.is_dir():
        return
    if ".." not in backup.parts:
        shutil.rmtree(backup, ignore_errors=True)
    results = _listed_results(folder) | {Path(output).name for output in outputs} | _NOT_THE_USERS
    users_own = [file for file in folder.iterdir() if file.name not in results]
    if users_own:
        (folder / _INTACT).touch()
        _link_into(safe / quote(os.path.relpath(folder, safe), safe=""), users_own)


def restore(safe: Path) -> None:
    """Put the user's files back into each protected folder that was deleted, and empty `safe`."""
    for copies in list(safe.glob("*")):
        folder = Path(os.path.normpath(safe / unquote(copies.name)))
        if not (folder / _INTACT).exists():
            _link_into(folder, copies.iterdir())
        shutil.rmtree(copies)
        (folder / _INTACT).unlink(missing_ok=True)


def _link_into(folder: Path, files: Iterable[Path]) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for file in files:
        target = folder / file.name
        if file.is_dir() and not file.is_symlink():
            _link_into(target, file.iterdir())
        elif not os.path.lexists(target):
            with suppress(OSError):  # Not every file system has hard links.
                os.link(file, target, follow_symlinks=False)
                continue
            shutil.copy2(file, target, follow_symlinks=False)
