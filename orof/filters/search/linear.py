"""Small dense linear programs.

An interior-point method suits the search better than SciPy's HiGHS: with a few dozen unknowns and
thousands of dense rows it is many times faster, and where the optimum is not unique it returns a
central solution rather than an extreme one.
"""

import numpy as np


def minimise_last(rows: np.ndarray, limits: np.ndarray) -> np.ndarray:
    """The x with the least last entry such that `rows @ x <= limits`, by Mehrotra's method."""
    x = np.zeros(rows.shape[1])
    cost = np.eye(len(x))[-1]
    slack, price = np.maximum(limits, 1.0), np.full(len(limits), 1 / len(limits))
    for _ in range(50):
        excess, gap = rows @ x + slack - limits, slack @ price
        if gap < 1e-7 and np.abs(excess).max() < 1e-8:
            break
        normal = (rows.T * (price / slack)) @ rows
        normal[np.diag_indices(len(x))] *= 1 + 1e-14
        try:
            inverse = np.linalg.inv(normal)
        except np.linalg.LinAlgError:
            break
        aim = np.zeros_like(slack)
        for corrected in (False, True):
            dx = inverse @ (-cost - rows.T @ ((aim + price * excess) / slack))
            d_slack = -excess - rows @ dx
            d_price = (aim - price * d_slack) / slack - price
            primal, dual = _reach(slack, d_slack), _reach(price, d_price)
            if not corrected:
                centring = ((slack + primal * d_slack) @ (price + dual * d_price) / gap) ** 3
                aim = centring * gap / len(slack) - d_slack * d_price
        if not np.isfinite(dx).all():
            break
        x, slack, price = x + primal * dx, slack + primal * d_slack, price + dual * d_price
    return x


def _reach(positive: np.ndarray, change: np.ndarray) -> float:
    """The share of `change` that keeps every entry above zero."""
    return 0.99 / max(float(np.max(-change / positive)), 0.99)
