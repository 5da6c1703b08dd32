"""The calculators. Each works with no arguments, and keeps its latest result in `.result`."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
