"""Smoothing splines on plain arrays. Nothing here knows about genomes, files or plots.

The public fits are in `variance`, `curve`, `regression`, `additive`, `density` and `periodic`.
docs/spline.md explains the method and lists the other modules.

These names are used throughout:

- `eta` is the linear predictor, which for a variance function is the log variance.
- The loss is minus the log-likelihood. `u` and `w` are its first and second derivatives in eta.
- `log10_nlambda` is the smoothing. The smooth end of its range is high, and the rough end is low.
- EDF means effective degrees of freedom.
- "The paper" is Liu, Tong and Wang, Smoothing Spline Estimation of Variance Functions.
"""
