"""Snakemake's own command, with our workers getting ready while it loads."""

import gc

from varsmooth.pipeline.workers import warm_up

if __name__ == "__main__":
    warm_up()
    gc.disable()
    from snakemake.cli import main

    gc.freeze()
    gc.enable()
    main()
