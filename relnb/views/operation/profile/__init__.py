"""Views of the operational profile, its fits, and claims for another profile."""

from relnb.views.operation.profile.observed import transition_heat_map as transition_heat_map
