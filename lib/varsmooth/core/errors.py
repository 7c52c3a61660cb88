"""The errors that reach a user as a message, without a traceback."""


class VarsmoothError(ValueError):
    """Raised for input that varsmooth cannot use. The message names the cause and any file.

    Examples
    --------
    >>> import varsmooth
    >>> try:
    ...     varsmooth.analyse("strain.tsv", calls={"gian": 0.1})
    ... except varsmooth.VarsmoothError as error:
    ...     print(error)
    analyse: there is no setting 'calls.gian'; did you mean calls.gain?
    """
