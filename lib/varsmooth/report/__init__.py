"""The plots, the HTML pages and the terminal's summary.

A page is one file, with its data, style and scripts inside. The modules `terminal`, `wording` and
`rendering` are loaded when a run starts, so they must not import pandas, NumPy or matplotlib.
"""
