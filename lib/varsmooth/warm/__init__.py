"""A process that imports the libraries once, and then runs the commands of one run.

A job finds bin/varsmooth on its PATH. That starts `client`, which hands the command to the process
of `server`, or else runs it through `launch`. The results are the same either way.
"""
