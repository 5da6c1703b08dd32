"""Views of the results of `relnb.operation`."""
