"""What the fork server imports, once, so that no worker has to."""

import gc
import signal
from importlib import import_module

from varsmooth.pipeline.workers import prepare_process

# Ctrl-C during the imports is no occasion for a traceback.
signal.signal(signal.SIGINT, signal.SIG_DFL)
prepare_process()
import_module("varsmooth.pipeline.ingest")
import_module("varsmooth.pipeline.stages")
# The first kernel of a process takes a quarter of a second to load.
import_module("varsmooth").fit_variance(range(9), [1, 2, 4, 9, 30, 20, 9, 2, 1], 4)
# The collector would otherwise write to every object, and each worker would copy them all.
gc.freeze()
