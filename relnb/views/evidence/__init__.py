"""Views of claims, test plans and priors."""
