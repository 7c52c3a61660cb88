"""Runs one job in a process of its own: python launch.py FILE_WITH_THE_PICKLED_JOB

It is started by path, so that a conda environment that holds only the dependencies runs the
same copy of varsmooth as the Snakefile.
"""

import pickle
import sys
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path

if __name__ == "__main__":
    spec = spec_from_file_location("varsmooth", Path(__file__).parents[1] / "__init__.py")
    assert spec is not None and spec.loader is not None
    sys.modules["varsmooth"] = module_from_spec(spec)
    spec.loader.exec_module(sys.modules["varsmooth"])
    from varsmooth.pipeline.workers import attempt, prepare_process

    prepare_process()
    sys.exit(not attempt(*pickle.loads(Path(sys.argv[1]).read_bytes())))
