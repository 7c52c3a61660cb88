"""Smoothed variances, t-statistics and copy-number calls for replicate array-CGH.

The names in `__all__` are the public library. Each is imported on first use, because every
workflow job imports this package and most need none of them.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from varsmooth.core.errors import VarsmoothError
    from varsmooth.library.analysis import Analysis, analyse
    from varsmooth.library.cohort import CohortAnalysis, analyse_cohort
    from varsmooth.spline.additive import AdditiveFit, fit_additive
    from varsmooth.spline.curve import CriterionCurve, criterion_curve
    from varsmooth.spline.density import DensityFit, fit_density
    from varsmooth.spline.periodic import PeriodicFit, fit_periodic
    from varsmooth.spline.regression import SplineFit, fit_spline
    from varsmooth.spline.variance import VarianceFit, fit_variance

__version__ = "1.2.0"

__all__ = [
    "AdditiveFit",
    "Analysis",
    "CohortAnalysis",
    "CriterionCurve",
    "DensityFit",
    "PeriodicFit",
    "SplineFit",
    "VarianceFit",
    "VarsmoothError",
    "analyse",
    "analyse_cohort",
    "criterion_curve",
    "fit_additive",
    "fit_density",
    "fit_periodic",
    "fit_spline",
    "fit_variance",
]

_EXPORTS = {
    "core.errors": ("VarsmoothError",),
    "library.analysis": ("Analysis", "analyse"),
    "library.cohort": ("CohortAnalysis", "analyse_cohort"),
    "spline.additive": ("AdditiveFit", "fit_additive"),
    "spline.curve": ("CriterionCurve", "criterion_curve"),
    "spline.density": ("DensityFit", "fit_density"),
    "spline.periodic": ("PeriodicFit", "fit_periodic"),
    "spline.regression": ("SplineFit", "fit_spline"),
    "spline.variance": ("VarianceFit", "fit_variance"),
}


def __getattr__(name: str) -> object:
    for module, names in _EXPORTS.items():
        if name in names:
            globals()[name] = getattr(import_module(f"{__name__}.{module}"), name)
            return globals()[name]
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
