"""What a run did at each iteration, as midpoints for plots. It claims nothing."""

import math
from collections import defaultdict

from flint import arb

from certntipm.checker.run.balls import BITS
from certntipm.checker.run.iteration import Iteration
from certntipm.support.precision import ball_precision

Series = list[tuple[float, float]]  # (iteration, value)


class History:
    def __init__(self) -> None:
        self.series: dict[str, Series] = defaultdict(list)

    def add(self, iteration: Iteration) -> None:
        """The gap and the residuals are kept as decimal logarithms."""
        end, feasible = iteration.end, iteration.feasible
        with ball_precision(BITS):
            primal, dual = (arb(square).sqrt() for square in end.residual_squares)
            sizes = {"gap": arb(end.gap), "r_b": primal, "R_c": dual}
            values = {name: size.log() / math.log(10) for name, size in sizes.items()}
        values["delta"], values["theta"] = iteration.start.delta, iteration.theta
        values["delta_f"] = feasible.delta if feasible.interior else math.nan
        values["centering"] = len(iteration.centered)
        for name, value in values.items():
            self.series[name].append((iteration.number, float(value)))
