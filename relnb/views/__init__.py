"""How results look: one view per result, rendered to a notebook, a widget, text or a page."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
