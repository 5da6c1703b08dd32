"""The magics. Their modules import the engine only when they run, so loading them is quick."""

import importlib
from typing import Any

from relnb.magics.magic import Magic

_NAMES = ("reliability", "system", "assess", "dependencies", "srqm")


def all_magics() -> list[Magic]:
    found = []
    for name in _NAMES:
        try:
            found.append(importlib.import_module(f"relnb.magics.{name}").MAGIC)
        except ModuleNotFoundError:
            continue
    return found


def load_ipython_extension(shell: Any) -> None:
    """Called by `%load_ext relnb`."""
    for magic in all_magics():
        magic.register(shell)
    try:
        from relnb.magics import completion
    except ImportError:
        return
    completion.register(shell)
