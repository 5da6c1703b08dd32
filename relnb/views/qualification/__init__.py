"""Test plans, assessment sheets and SRQM verdicts."""

from relnb.views.qualification.sequential import characteristic_charts, staircase
from relnb.views.qualification.verdict import write_report

__all__ = ["characteristic_charts", "staircase", "write_report"]
