"""A study: its config, its strains and contrasts, and the folder that each of them gets.

A subject is a strain or a contrast. It is named by its folder among the results, which is
`strains/<name>` or `contrasts/<test>-vs-<control>`.
"""

import fcntl
import hashlib
import json
import os
import sys
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import IO, Any

from varsmooth.core.errors import VarsmoothError
from varsmooth.core.messages import refuse_any
from varsmooth.core.names import safe_names
from varsmooth.core.strain import Strain
from varsmooth.settings.config import check_contrasts, read_config, resolve_config
from varsmooth.settings.sheet import INDEX_ENDINGS, input_paths, read_sheet
from varsmooth.writers.new_files import create_files

DEMO_SHEET = "results/demo/samples.tsv"
# `varsmooth run` sets this variable for Snakemake once it has checked the inputs and taken the
# lock. It holds the id of its own process.
STARTED_BY_RUN = "VARSMOOTH_RUN"
# Snakemake's process makes this file if it has brought every result up to date. Its flags and
# profiles can ask for less, or for a listing only.
COMPLETE = "work/complete"
# `varsmooth run` lists in this file the subjects that Snakemake is to go on without.
FAILURES = "work/failures.json"
# `varsmooth run` has the reason for a refusal by Slurm written to this file.
REFUSAL = "work/slurm_refusal.txt"
STAGES_BEFORE_PANEL = ("ingest", "variances")
_KINDS = ("strains", "contrasts")


class Study:
    """The subjects that a resolved config asks for, to be analysed into `outdir`."""

    def __init__(self, config: dict[str, Any], outdir: Path) -> None:
        if config["samples"] is None:
            raise VarsmoothError("No sample sheet: give --samples, or `samples` in the config.")
        self.config, self.outdir = config, outdir
        strains = read_sheet(config["samples"], config["report"]["columns"])
        folders = safe_names(strain.name for strain in strains)
        self.strains = {f"strains/{folders[strain.name]}": strain for strain in strains}
        self.contrasts = _contrast_subjects(config["contrasts"], self.strains)
        self.subjects = self.strains | {
            subject: Strain.of_contrast(*(self.strains[one] for one in pair))
            for subject, pair in self.contrasts.items()
        }
        self.learns_panel = config["panel"] == "cohort"
        self.stored_panel = None if self.learns_panel else config["panel"]
        needs_gc = "gc" in (*config["normalise"], *config["fit"]["covariates"])
        self.fasta = config["genome"]["fasta"] if needs_gc else None
        # The stage, cause and log of each subject that is known to have failed.
        self.failures: dict[str, dict[str, str]] = {}

    def sources(self, subject: str) -> tuple[str, ...]:
        """Return the strains whose arrays a subject is made from."""
        return self.contrasts.get(subject, (subject,))

    def names(self, subjects: Sequence[str]) -> list[str]:
        """Return the names that the user knows these subjects by."""
        return [self.subjects[subject].name for subject in subjects]

    def data_files(self, strain: str) -> list[str]:
        """Return the files that reading a strain opens, whether they exist or not."""
        return list(map(str, input_paths(self.strains[strain], self.config["input"])))

    def index_files(self, strain: str) -> list[str]:
        """Return the places where the indexes of a strain's alignments can be."""
        split = map(os.path.splitext, self.data_files(strain))
        return [
            base + ending
            for stem, suffix in split
            for ending in INDEX_ENDINGS.get(suffix.lower(), ())
            for base in (stem + suffix, stem)
        ]

    def rows(self, strain: str) -> dict[str, Any]:
        """Return what the sheet says of a strain's files, which is all that reading depends on."""
        return asdict(replace(self.strains[strain], sex=None, reference_sex=None, details=()))

    def relative(self, file: str | Path) -> str:
        """Return a name for a file that stays the same when the output folder is moved."""
        return str(file).removeprefix(f"{self.outdir}/")

    def left_out(self) -> list[str]:
        """Return the strains that failed too early for the panel to learn from them."""
        failed = [strain for strain in self.strains if strain in self.failures]
        return [one for one in failed if self.failures[one]["stage"] in STAGES_BEFORE_PANEL]

    def panel_strains(self) -> list[str]:
        """Return the strains that the panel is learnt from."""
        left_out = set(self.left_out())
        return [strain for strain in self.strains if strain not in left_out]

    def finished(self) -> list[str]:
        """Return the subjects that have not failed."""
        return [subject for subject in self.subjects if subject not in self.failures]

    def panel_record(self) -> dict[str, object] | None:
        """Return what run.json says of the panel."""
        if not self.config["panel"]:
            return None
        left_out = self.names(self.left_out())
        file = self.stored_panel or "panel.npz"
        return {"file": file, "learnt": self.learns_panel, "left_out": left_out}

    def outdated(self) -> list[str]:
        """Return what earlier runs left in the output folder, to be marked but never deleted."""
        folders = {f"{kind}/{one.name}" for kind in _KINDS for one in self.outdir.glob(f"{kind}/*")}
        left = list(filter(self.has_results, sorted(folders.difference(self.finished()))))
        panel, stored = self.outdir / "panel.npz", self.stored_panel
        in_use = self.learns_panel or (stored and Path(stored).resolve() == panel.resolve())
        return [*left, panel.name] if panel.exists() and not in_use else left

    def has_results(self, subject: str) -> bool:
        """Return whether a subject's folder holds findings, from this run or an earlier one."""
        names = ("regions.tsv", "probes.tsv", "report.html")
        return any((self.outdir / subject / name).exists() for name in names)

    def refusal(self) -> str | None:
        """Return why Slurm refused a job of this run, or None if it refused none."""
        file = self.outdir / REFUSAL
        if not file.exists():
            return None
        return f"Slurm refused the job: {file.read_text('utf-8', 'replace').strip()}"

    def lock(self) -> IO[str]:
        """Return an open file that keeps other runs out of the folder until it is closed."""
        (self.outdir / "work").mkdir(parents=True, exist_ok=True)
        file, place = (self.outdir / "work" / "lock").open("w"), self.outdir
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            file.close()
            raise VarsmoothError(f"{place}: another run is still writing to this folder.") from None
        except OSError:
            print(f"{place}: this file system has no locks; start no second run.", file=sys.stderr)
        return file

    def refuse_unusable_inputs(self, may_be_made: bool = False) -> None:
        """Refuse an input that the run would overwrite, or that would fail every strain.

        With `may_be_made`, a parent workflow can still make the files that the config names.
        """
        genome, logo = self.config["genome"], self.config["report"]["logo"]
        named = (genome["cytobands"], genome["genes"], self.fasta, logo, self.stored_panel)
        self._refuse_inputs_among_outputs(list(filter(None, named)))
        if not may_be_made:
            refuse_any(list(shared_problems(self.config)))

    def _refuse_inputs_among_outputs(self, shared: list[str]) -> None:
        names = ["index.html", "run.json", "varsmooth_mqc.json", "work/config.yaml"]
        kinds = _KINDS if self.contrasts else _KINDS[:1]
        names += [f"{top}{kind}" for top in ("", "work/", "logs/") for kind in kinds]
        names += ["panel.npz"] if self.learns_panel else []
        owned = {self.outdir.resolve() / name for name in names}
        data = {file for strain in self.strains for file in self.data_files(strain)}
        existing = [file for file in data if Path(file).is_file()]
        for file in sorted({self.config["samples"], *existing, *shared}):
            resolved = Path(file).resolve()
            if owned.intersection([resolved, *resolved.parents]):
                raise VarsmoothError(
                    f"{file}: this input lies where the run writes its results, and could be "
                    "overwritten. Move it, or choose another output folder."
                )


def subject_of(wildcards: Any) -> str:
    """Return the subject that a job's wildcards name, which is empty for the cohort's jobs."""
    if contrast := wildcards.get("contrast"):
        return f"contrasts/{contrast}"
    folder = wildcards.get("strain")
    return f"{wildcards.get('kind', 'strains')}/{folder}" if folder else ""


def failures_in(record: Mapping[str, Any]) -> dict[str, dict[str, str]]:
    """Return the stage, cause and log of each subject that a run.json lists as failed."""
    return {
        one["folder"]: {key: one[key] for key in ("stage", "cause", "log")}
        for one in (*record["strains"], *record.get("contrasts", ()))
        if one["status"] != "ok"
    }


def shared_problems(config: Mapping[str, Any]) -> Iterator[str]:
    """Yield what is wrong with the build, and with the files that all strains need."""
    # Each of these imports is slow, so it waits until there is something to check.
    if any(config["genome"][key] for key in ("build", "cytobands", "genes", "fasta")):
        from varsmooth.genome.resolve import genome_problems

        yield from genome_problems(config)
    if config["panel"] not in (None, "cohort"):
        from varsmooth.core.panel_file import read_panel

        yield from _refusal(read_panel, config["panel"])
    if config["report"]["logo"]:
        from varsmooth.report.rendering import Branding

        yield from _refusal(Branding.of, config["report"])


def _refusal(read: Callable[[Any], object], source: object) -> Iterator[str]:
    try:
        read(source)
    except VarsmoothError as error:
        yield str(error)


def _contrast_subjects(
    contrasts: Sequence[Mapping[str, str]], strains: Mapping[str, Strain]
) -> dict[str, tuple[str, str]]:
    """Return the test and the control strain of each contrast, by the contrast's folder."""
    subjects = {strain.name: subject for subject, strain in strains.items()}
    check_contrasts(contrasts, list(subjects))
    pairs = [(subjects[one["test"]], subjects[one["control"]]) for one in contrasts]
    folders = {pair: "-vs-".join(one.partition("/")[2] for one in pair) for pair in pairs}
    # a-vs-b against c, and a against b-vs-c, would share a folder.
    uses = Counter(folder.lower() for folder in folders.values())
    for pair, folder in folders.items():
        if uses[folder.lower()] > 1:
            folders[pair] += "--" + hashlib.sha256(json.dumps(pair).encode()).hexdigest()[:8]
    return {f"contrasts/{folder}": pair for pair, folder in folders.items()}


def with_demo(checkout: Path, settings: dict[str, Any]) -> dict[str, Any]:
    """While `samples` is the demo's sheet, fill the settings at their defaults from its config.

    The demo is simulated on first use.
    """
    sheet = checkout / DEMO_SHEET
    if Path(str(settings.get("samples"))).resolve() != sheet.resolve():
        return settings
    if not sheet.exists():
        from varsmooth.demo import demo_files

        create_files(sheet.parent, demo_files())
    config = sheet.with_name("config.yaml")
    demo = read_config(config) if config.exists() else {}
    demo.pop("outdir", None)
    return _filled(settings, demo, resolve_config({}, "the defaults"))


def _filled(given: Any, demo: Any, default: Any) -> Any:
    if isinstance(given, dict) and isinstance(demo, dict):
        return given | {
            key: _filled(given.get(key), value, (default or {}).get(key))
            for key, value in demo.items()
        }
    return demo if given in (None, default) else given
