"""Overviews of strains with stated calls, for testing the cohort without running an analysis."""

import pandas as pd

from support.genomes import annotated, design
from varsmooth.core.probe_table import chromosome_extents
from varsmooth.core.results import ModelSummary, StrainOverview

MB = 10**6
_ARRAYS = pd.DataFrame({"dlrs": [0.1], "correlation": 0.9, "missing_share": 0, "flagged_share": 0})


def overview(name, changes=(), probes=None, **options):
    """`changes` and `options` are those of `annotated`."""
    probes = design(only=["1", "2"]) if probes is None else probes
    calls = annotated(probes, changes, **options)
    return StrainOverview(
        name=name,
        position_unit=options.get("unit", "bp"),
        chromosomes=chromosome_extents(probes),
        model=ModelSummary(True, 1.0, 0.5, 9.0, 0.05, 0.1, 2.0),
        regions=calls.regions,
        sex=calls.sex,
        arrays=_ARRAYS,
        checks=(),
        files=(),
        segments=calls.segments,
        shifts=calls.shifts,
        annotation=calls.annotation,
    )
