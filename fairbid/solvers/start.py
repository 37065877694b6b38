"""A better guess at the duals. It saves simplex steps, and has no bearing on the optimum."""

import numpy as np

from fairbid.market import Floats

BLURRED = (0.5, 0.3, 0.12, 0.04)  # the part of the columns near a threshold, step by step


def improve(start: Floats, gain: Floats, matrix: Floats, capacity: Floats, limit: Floats) -> Floats:
    """A few Newton steps on the dual objective, with each column's kink blurred into a curve.

    Returns ``start`` if they do no better.
    """

    def objective(duals: Floats) -> float:
        return float(duals @ limit + np.maximum(gain - duals @ matrix, 0) @ capacity)

    use, duals = matrix * capacity, start.copy()
    with np.errstate(all="ignore"):
        if not start[1:].any():  # no estimate yet: price money at its mean return
            duals[0] = gain @ capacity / use[0].sum()
        for part in BLURRED:
            margin = gain - duals @ matrix
            size, place = np.abs(margin), int(part * len(gain))
            width = 2 * np.partition(size, place)[place]
            excess = use @ np.minimum(np.maximum(margin / width + 0.5, 0), 1) - limit
            free = (duals > 0) | (excess > 0)
            near = (2 * size < width).nonzero()[0]
            curvature = use[:, near] @ matrix[:, near].T / width * np.outer(free, free)
            try:
                step = np.linalg.solve(curvature + np.diag(~free), excess * free)
            except np.linalg.LinAlgError:
                break
            duals = np.maximum(duals + step, 0)
        better = objective(duals) < objective(start) and duals.max() < 100 * gain.mean()
    return duals if better else start
