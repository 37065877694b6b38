"""The errors that fairbid raises on purpose."""


class InputError(ValueError):
    """The input cannot be used. The message names the field, the row and the mend."""


class SolverError(RuntimeError):
    """A solver could not prove its answer right, so it returned none."""
