"""The solver that carries out a plan."""

from mapdiffuse._planning.plan import Plan, Together
from mapdiffuse._solving.deblurring import Deblurring
from mapdiffuse._solving.repeats.solver import AloneWithRepeats, TogetherWithRepeats
from mapdiffuse._solving.sensor import SensorDeblurring
from mapdiffuse._solving.solver import Solver
from mapdiffuse._solving.stack.deblurring import DeblurringInDepth
from mapdiffuse._solving.stack.learned import LearnedTogether
from mapdiffuse._solving.stack.tv import TvTogether

_TOGETHER: dict[Together, type[Solver]] = {
    Together.SECOND_PASS: LearnedTogether,
    Together.TOTAL_VARIATION: TvTogether,
    Together.BLUR_IN_DEPTH: DeblurringInDepth,
}


def solver_for(plan: Plan) -> Solver:
    if plan.repeats is not None:
        return TogetherWithRepeats(plan) if plan.neighbours else AloneWithRepeats(plan)
    if plan.neighbours is not None:
        return _TOGETHER[plan.neighbours.method](plan)
    if plan.deconvolution and plan.is_on_sensor:
        return SensorDeblurring(plan)
    return Deblurring(plan) if plan.deconvolution else Solver(plan)
