"""Snakemake's own command with a quicker start: python -m varsmooth.pipeline warm|cold FLAGS

With `warm`, our workers get ready while Snakemake loads.
"""

import gc
import sys
from importlib import import_module
from types import ModuleType
from typing import Any

from varsmooth.pipeline.workers import warm_up

# Snakemake loads its Slurm plugin for a local run too, and that takes half a second to import
# these, which only its efficiency report uses.
_DEFERRED = ("numpy", "pandas")


class _Deferred(ModuleType):
    """A stand-in for a module, which imports the real one on first use."""

    def __getattr__(self, name: str) -> Any:
        _remove_stand_ins()
        return getattr(import_module(self.__name__), name)


def _remove_stand_ins() -> None:
    for name in _DEFERRED:
        if isinstance(sys.modules.get(name), _Deferred):
            del sys.modules[name]


if __name__ == "__main__":
    if sys.argv.pop(1) == "warm":
        warm_up()
    gc.disable()
    for _name in _DEFERRED:
        sys.modules.setdefault(_name, _Deferred(_name))
    from snakemake.cli import main

    _remove_stand_ins()
    gc.freeze()
    gc.enable()
    main()
