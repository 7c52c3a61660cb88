"""Quality verdicts."""

from dataclasses import dataclass
from typing import Literal

Verdict = Literal["pass", "info", "warn"]


@dataclass(frozen=True)
class Check:
    """One quality verdict, on an array or (`array` None) on the strain."""

    name: str
    array: str | None
    value: float
    verdict: Verdict
    reason: str  # a full sentence

    @property
    def doubts_calls(self) -> bool:
        """Whether this is a warning that changes anywhere in the genome may have been missed."""
        return self.verdict == "warn" and self.name not in ("input", "panel", "response", "sex")
