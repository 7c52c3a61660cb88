"""Users' labels as file names, and genes' names as items of a list."""

import hashlib
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from urllib.parse import unquote

_PLAIN = re.compile(r"[A-Za-z0-9]([A-Za-z0-9._-]{0,78}[A-Za-z0-9_])?")
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)


def safe_names(labels: Iterable[str]) -> dict[str, str]:
    """Map labels to file names that stay distinct on a file system that ignores case.

    A plain label is its own name. Any other gets a readable stem and a digest of the label.
    """
    distinct = list(dict.fromkeys(labels))
    spellings = Counter(label.lower() for label in distinct)
    return {
        label: label if _is_plain(label) and spellings[label.lower()] == 1 else _digested(label)
        for label in distinct
    }


def _is_plain(label: str) -> bool:
    # "--" is kept for digested names, so that no plain label can equal one.
    return (
        bool(_PLAIN.fullmatch(label)) and "--" not in label and not _WINDOWS_DEVICE.fullmatch(label)
    )


def _digested(label: str) -> str:
    letters = unicodedata.normalize("NFKD", label).encode("ascii", "ignore").decode()
    stem = re.sub(r"[^A-Za-z0-9]+", "_", letters).strip("_")[:60] or "x"
    return f"{stem}--{hashlib.sha256(label.encode()).hexdigest()[:8]}"


def gene_list(names: Iterable[str]) -> str | None:
    """Join genes with commas, or return None if there are none.

    As in GFF3 and VCF, a comma within a name is written %2C, and a per cent sign %25.
    """
    return ",".join(name.replace("%", "%25").replace(",", "%2C") for name in names) or None


def listed_genes(text: object) -> list[str]:
    """Return the names in a list that `gene_list` made. A missing value holds none."""
    return [unquote(name) for name in text.split(",") if name] if isinstance(text, str) else []
