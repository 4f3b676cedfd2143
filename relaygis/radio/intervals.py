"""95% confidence intervals over independent repeats."""

import numpy as np
from scipy.special import betaincinv, stdtrit

from relaygis.model import Floats

_TAIL = 0.025


def mean_interval(values: Floats) -> tuple[float, float] | None:
    """Student's interval for the mean of values that cannot be negative; None for fewer than two."""
    if len(values) < 2:
        return None
    half = stdtrit(len(values) - 1, 1 - _TAIL) * values.std(ddof=1) / np.sqrt(len(values))
    return max(float(values.mean() - half), 0.0), float(values.mean() + half)


def rate_interval(received: Floats, sent: Floats) -> tuple[float, float] | None:
    """Student's interval over the repeats, widened to Clopper and Pearson's over the packets.

    Without the second, a few repeats that happen to lose nothing would claim certainty.
    """
    if (between := mean_interval(received / sent)) is None:
        return None
    arrived, lost = received.sum(), sent.sum() - received.sum()
    low = betaincinv(arrived, lost + 1, _TAIL) if arrived else 0.0
    high = betaincinv(arrived + 1, lost, 1 - _TAIL) if lost else 1.0
    return min(between[0], float(low)), min(max(between[1], float(high)), 1.0)
