"""limma's moderated t, with the settings that a skilled user would try."""

from collections.abc import Sequence

import harness
import numpy as np
import pandas as pd


def table(test: np.ndarray, control: np.ndarray | None = None, **options: object) -> pd.DataFrame:
    """Return one analysis for peers/limma.R, with `trend`, `weighted`, `plain` or `part`."""
    groups = [pd.DataFrame(test).add_prefix("test")]
    if control is not None:
        groups.append(pd.DataFrame(control).add_prefix("control"))
    return pd.concat(groups, axis=1).assign(**{"part": 0} | options)


def p_values(tables: Sequence[pd.DataFrame]) -> list[np.ndarray]:
    """For each table, in one R session. Each `part` of a table has a prior of its own."""
    given = pd.concat(
        one.assign(set=f"{number} " + one["part"].astype(str)) for number, one in enumerate(tables)
    )
    p = harness.run_r("limma.R", given)["p"].to_numpy()
    return np.split(p, np.cumsum([len(one) for one in tables])[:-1])


def position_settings(design: pd.DataFrame) -> dict[str, dict[str, np.ndarray]]:
    """limma's trend has 4 degrees of freedom, so it follows more if each chromosome has its own."""
    return {
        "limma, trend by chromosome": {
            "trend": design["position"].to_numpy(),
            "part": design["chrom"].to_numpy(),
        },
        "limma, trend along the genome": {"trend": np.arange(len(design))},
        "limma, no trend": {},
    }
