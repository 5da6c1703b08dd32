"""How reliable is this software, and how do we know?

The public names are listed in `__init__.pyi` and are imported on first use.
"""

import lazy_loader

from relnb._version import __version__ as __version__

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
