# varsmooth in a checkout: `snakemake --cores 2` analyses what config.yaml points at.

import sys
from pathlib import Path

sys.path.insert(0, str(Path(workflow.basedir, "lib")))

from varsmooth.pipeline.session import checkout_config

config = checkout_config(workflow)
IS_CHECKOUT = True


include: "workflow/Snakefile"


rule results:
    default_target: True
    input:
        rules.all.input,
    localrule: True


onsuccess:
    HOOKS.on_success()
    HOOKS.print_summary()
