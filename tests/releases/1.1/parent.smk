from varsmooth.core.locations import WORKFLOW


module cgh:
    snakefile:
        str(WORKFLOW / "Snakefile")
    config:
        {"samples": "samples.tsv", "outdir": "cgh", "plots": {"max_chromosomes": 1}}


use rule * from cgh as cgh_*


rule export:
    output:
        "arrays/{name}.tsv",
    shell:
        "cp raw/{wildcards.name}.tsv {output}"


rule all:
    default_target: True
    input:
        "cgh/index.html",


onstart:
    cgh.HOOKS.on_start()


onsuccess:
    cgh.HOOKS.on_success()


onerror:
    cgh.HOOKS.on_error()
