"""The operational profile: how often each demand comes, with what inputs, and new cases from it."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
