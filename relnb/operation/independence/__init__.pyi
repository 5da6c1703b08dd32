from .limits import MEASURES as MEASURES
from .limits import LimitsNotMetError as LimitsNotMetError
from .selection import DEFAULT_CLAIM_METHOD as DEFAULT_CLAIM_METHOD
from .selection import METHODS as METHODS
from .selection import Selection as Selection
from .selection import count_runs as count_runs
from .selection import select_independent as select_independent
