"""The simulation studies that `varsmooth simulate` runs. docs/studies.md reports their results."""
