"""Writing the result tables, and the files for genome browsers and other programs."""
