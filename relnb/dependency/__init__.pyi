from .conflicts import ContradictionError as ContradictionError
from .flow import DataFlow as DataFlow
from .intervals import Range as Range
from .model import Dependencies as Dependencies
from .ranking import rank_pairs as rank_pairs
