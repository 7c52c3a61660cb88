"""Stamps: small files among the rules' inputs, which tell Snakemake that a job must run again.

A stamp describes one job: varsmooth's version, the params, and the checksums of the user's files.
It is rewritten only when that changes, which makes it newer than the job's outputs. Snakemake's
own records could not serve, since they stay behind when a folder is copied, a profile can switch
them off, and they trust the times of files.
"""

import hashlib
import json
import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from varsmooth.core.atomic import write_text

# Reading more than this before any job starts, and on a login node, would take too long. A larger
# file counts as changed whenever it is written, copied or touched.
_MOST_CHECKSUMMED_BYTES = 2**28
_CLOCK_TICK_NS = 2 * 10**9  # of the coarsest file systems


class Stamps:
    """The stamps in one folder. Without `may_write`, they can only be compared."""

    def __init__(self, folder: Path, may_write: bool) -> None:
        self.folder = folder
        self.may_write = may_write
        self._checksums: dict[str, str] = {}
        if may_write:
            # Outputs are dated by the file server's clock, which may differ from this machine's.
            write_text(folder / "clock", "")
            self._now_ns = (folder / "clock").stat().st_mtime_ns

    def holds(self, stamp: Path, description: dict[str, Any]) -> bool:
        """Return whether a stamp has this description, and still has the time of its writing.

        A copy that has lost its files' times cannot show which results are older than their stamps.
        """
        try:
            written_ns = stamp.stat().st_mtime_ns
            text = stamp.read_text("utf-8", "replace")
        except OSError:
            return False
        if self.may_write and written_ns > self._now_ns:
            return False
        return text == _text(description, written_ns)

    def renew(self, stamp: Path, description: dict[str, Any], outputs: Iterable[str]) -> None:
        """Write a stamp, and see to it that it is newer than its job's outputs."""
        stamp.unlink(missing_ok=True)  # Only a file's owner may set its time.
        stamp.write_text(_text(description, self._now_ns), "utf-8")
        os.utime(stamp, ns=(self._now_ns, self._now_ns))
        for output in map(Path, outputs):
            if output.is_file() and output.stat().st_mtime_ns >= self._now_ns:
                earlier_ns = self._now_ns - _CLOCK_TICK_NS
                os.utime(output, ns=(earlier_ns, earlier_ns))

    def checksum(self, file: str) -> str:
        """Return a text that changes with the file's content, as it was when first asked for."""
        if file not in self._checksums:
            self._checksums[file] = self._current_checksum(file)
        return self._checksums[file]

    def changed_files(self) -> list[str]:
        """Return the files that have changed since their checksums were first asked for."""
        known = self._checksums.items()
        return [file for file, checksum in known if self._current_checksum(file) != checksum]

    def stand_in(self, file: str) -> Path:
        """Return a file that can be a rule's input in place of one that Snakemake cannot take."""
        stand_in = self._notes_on(file) / "stand_in.txt"
        if not stand_in.exists():
            write_text(stand_in, f"This stands for {file!a}.\n")
        return stand_in

    def _current_checksum(self, file: str) -> str:
        try:
            status = Path(file).stat()
            # Any writing changes the last of these times, and no program can set it back.
            state = f"{status.st_size} {status.st_mtime_ns} {status.st_ctime_ns} {status.st_ino}"
            if status.st_size > _MOST_CHECKSUMMED_BYTES or not Path(file).is_file():
                return state
            return self._sha256(file, state)
        except (OSError, ValueError) as error:
            return type(error).__name__

    def _sha256(self, file: str, state: str) -> str:
        """Return a file's SHA-256, which is remembered for as long as the file keeps its state."""
        remembered = self._notes_on(file) / "sha256.json"
        with suppress(OSError, ValueError, KeyError):
            return str(json.loads(remembered.read_bytes())[state])
        with Path(file).open("rb") as stream:
            sha256 = hashlib.file_digest(stream, "sha256").hexdigest()
        if self.may_write:
            write_text(remembered, json.dumps({state: sha256}))
        return sha256

    def _notes_on(self, file: str) -> Path:
        return self.folder / "files" / hashlib.sha256(os.fsencode(file)).hexdigest()[:24]


def _text(description: dict[str, Any], written_ns: int) -> str:
    # The time also keeps Snakemake from passing over a renewed stamp for its unchanged checksum.
    return json.dumps(description | {"written_ns": written_ns}, default=str) + "\n"
