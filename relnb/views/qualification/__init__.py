"""Test plans, assessment sheets and SRQM verdicts."""

from relnb.views.qualification import verdict  # also has the views of sheets and improvements
from relnb.views.qualification.sequential import characteristic_charts, staircase

__all__ = ["characteristic_charts", "staircase", "verdict"]
