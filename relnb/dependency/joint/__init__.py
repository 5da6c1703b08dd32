"""Components that fail together: priors for pairs, tests, the system's worst case, simulation."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
