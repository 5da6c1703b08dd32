from .claim import Claim as Claim
from .component import confidence_reached as confidence_reached
from .component import failure_bound as failure_bound
from .component import runs_needed as runs_needed
