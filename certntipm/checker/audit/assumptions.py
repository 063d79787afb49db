"""The paper's standing assumptions that an exact iterate and its setting decide."""

from certntipm.checker.run.point import Point
from certntipm.checker.run.setting import PAPER_TAU, Setting, paper_theta

ZETA = "zeta"  # proved in sufficiency.py
TRACE = "eq-1.8"
DIRECTION = "direction"
PARAMETERS = "parameters"
ASSUMPTIONS = (TRACE, DIRECTION, PARAMETERS, ZETA)


def assumptions_of(setting: Setting) -> set[str]:
    """The step is (1.16); θ = 1/(4n), and τ = 1/8 bounds δ."""
    papers = (setting.theta, setting.tau) == (paper_theta(setting.problem), PAPER_TAU)
    fixed = not (setting.adaptive or setting.varies)
    holds = {
        DIRECTION: setting.direction == "paper",
        PARAMETERS: papers and fixed and setting.proximity == "paper",
    }
    return {name for name, met in holds.items() if met}


def assumptions_met(point: Point) -> set[str]:
    """Those of its setting, and Tr(XS) = nμ."""
    on_trace = point.gap == point.setting.problem.n * point.mu
    return assumptions_of(point.setting) | ({TRACE} if on_trace else set())
