from .fitting import Fit as Fit
from .fitting import fit_distribution as fit_distribution
from .future import FutureClaim as FutureClaim
from .future import FuturePlan as FuturePlan
from .future import future_claim as future_claim
from .future import future_plan as future_plan
from .goodness import critical_values as critical_values
from .observed import Profile as Profile
