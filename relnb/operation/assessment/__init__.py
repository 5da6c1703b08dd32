"""From a log to a claim, with the state of each assumption that the claim rests on."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
