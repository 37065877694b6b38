"""A guess at the duals. It saves simplex steps, and has no bearing on the optimum."""

import numpy as np

from fairbid.market import Floats

BLURRED = (0.6, 0.4, 0.2, 0.1, 0.05)  # the part of the columns near a threshold, step by step


def rough_duals(gain: Floats, matrix: Floats, capacity: Floats, limit: Floats) -> Floats:
    """A few Newton steps on the dual objective, with each column's kink blurred into a curve.

    Returns zeros if they do not improve on zeros.
    """
    use, duals = matrix * capacity, np.zeros(len(limit))
    with np.errstate(all="ignore"):
        duals[0] = gain @ capacity / use[0].sum()
        for part in BLURRED:
            margin = gain - duals @ matrix
            size, place = np.abs(margin), int(part * len(gain))
            width = 2 * np.partition(size, place)[place]
            excess = use @ np.minimum(np.maximum(margin / width + 0.5, 0), 1) - limit
            free = (duals > 0) | (excess > 0)
            curvature = (use * (2 * size < width)) @ matrix.T / width
            try:
                step = np.linalg.solve(
                    curvature * np.outer(free, free) + np.diag(~free), excess * free
                )
            except np.linalg.LinAlgError:
                break
            duals = np.maximum(duals + step, 0)
        bound = duals @ limit + np.maximum(gain - duals @ matrix, 0) @ capacity
        sane = bound < gain @ capacity and duals.max() < 100 * gain.mean()
    return duals if sane else np.zeros(len(limit))
