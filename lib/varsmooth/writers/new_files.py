"""Creating files for the user to edit, such as a config. These are never overwritten."""

from pathlib import Path

from varsmooth.core.atomic import write_text
from varsmooth.core.errors import VarsmoothError


def create_files(folder: Path, texts: dict[str, str]) -> None:
    """Write each text to the file of its name in `folder`.

    If any of the files already exists with other content, raise an error and write nothing.
    """
    new = {folder / name: text for name, text in texts.items()}
    for path, text in new.items():
        if path.exists() and path.read_bytes() != text.encode():
            raise VarsmoothError(f"{path} exists and would be overwritten; choose another folder.")
    for path, text in new.items():
        if not path.exists():
            write_text(path, text)
