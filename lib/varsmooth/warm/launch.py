"""Runs the copy of varsmooth that this file lies in: python launch.py ARGUMENTS

It is started by its path, so that a conda environment needs to hold only the dependencies.
"""

import sys
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path

if __name__ == "__main__":
    spec = spec_from_file_location("varsmooth", Path(__file__).resolve().parents[1] / "__init__.py")
    assert spec is not None and spec.loader is not None
    sys.modules["varsmooth"] = module_from_spec(spec)
    spec.loader.exec_module(sys.modules["varsmooth"])

    from varsmooth.cli.main import main
    from varsmooth.pipeline.command import import_libraries
    from varsmooth.warm import server

    server.end_with_the_run()
    if sys.argv[1:2] == ["serve"]:
        server.serve(int(sys.argv[2]), import_libraries, main)
    sys.exit(main())
