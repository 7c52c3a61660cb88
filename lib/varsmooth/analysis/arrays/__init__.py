"""Combining a strain's arrays into one mean and one sample variance for each probe."""
