"""A job in a process of its own: python launch.py FILE_WITH_THE_JOB_AS_JSON

It is started by path, so that a conda environment that holds only the dependencies runs the
same copy of varsmooth as the Snakefile.
"""

import importlib.util
import json
import sys
from pathlib import Path


def _import_this_copy() -> None:
    spec = importlib.util.spec_from_file_location(
        "varsmooth", Path(__file__).parents[1] / "__init__.py"
    )
    assert spec is not None and spec.loader is not None
    sys.modules["varsmooth"] = package = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(package)


if __name__ == "__main__":
    _import_this_copy()
    from varsmooth.pipeline.jobs import Files, Job
    from varsmooth.pipeline.workers import attempt, prepare_process

    prepare_process()
    stage, fields = json.loads(Path(sys.argv[1]).read_bytes())
    files = {name: Files(**fields[name]) for name in ("input", "output")}
    sys.exit(not attempt(stage, Job(**fields | files)))
