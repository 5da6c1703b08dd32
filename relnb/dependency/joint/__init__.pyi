from .experts import ASPECTS as ASPECTS
from .experts import by_equivalent_runs as by_equivalent_runs
from .experts import by_mean_and_variance as by_mean_and_variance
from .experts import overall_rating as overall_rating
from .prior import JointPrior as JointPrior
