"""The panel: each probe's bias and variance, learnt from other strains of the same design."""
