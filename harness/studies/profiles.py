"""Data profiles as the two Nelder-Mead papers draw and read them."""

from collections.abc import Mapping

import numpy as np

from harness.analysis.steps import Steps
from harness.report.blocks import Line, Plot


def final(profile: Steps) -> float:
    """The share of problems that are ever solved."""
    return float(profile.y[-1]) if len(profile.y) else 0.0


def last_solve(profile: Steps) -> float:
    """The simplex gradients after which no further problem is solved."""
    return float(profile.x[-1]) if len(profile.x) else np.inf


def profile_plot(title: str, profiles: Mapping[str, Steps], caption: str = "") -> Plot:
    """On a logarithmic axis, which shows the whole of every curve; the papers use a linear one."""
    end = 1.2 * max((profile.x[-1] for profile in profiles.values() if len(profile.x)), default=1.0)
    lines = [
        Line(label, np.append(profile.x, end), np.append(profile.y, final(profile)), shape="steps")
        for label, profile in profiles.items()
    ]
    return Plot(
        title,
        lines,
        "simplex gradients: evaluations / (n + 1)",
        "problems solved",
        caption,
        log_x=True,
        percent=True,
    )
