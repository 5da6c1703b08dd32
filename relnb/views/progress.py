"""A progress bar for a notebook or a terminal. It appears only once work turns out to be long."""

import contextlib
import sys
import time
from collections.abc import Callable, Iterator
from html import escape

from relnb.results import Progress

_QUIET_SECONDS = 0.7
_REFRESH_SECONDS = 0.2


def throttled(draw: Callable[[str, float], None]) -> Progress:
    """A `Progress` that calls `draw(task, share done)` a few times a second."""
    due = time.monotonic() + _QUIET_SECONDS

    def progress(task: str, done: float, total: float) -> None:
        nonlocal due
        if time.monotonic() >= due:
            draw(task, min(done / total, 1.0) if total else 0.0)
            due = time.monotonic() + _REFRESH_SECONDS

    return progress


def bar_html(task: str, share: float) -> str:
    return f'<label><progress value="{share:.3f}"></progress> {share:.0%} {escape(task)}</label>'


@contextlib.contextmanager
def progress_bar() -> Iterator[Progress]:
    """A `Progress` to pass to long work: `with progress_bar() as progress: ...`."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if hasattr(shell, "kernel"):
        from IPython.display import display

        # An empty output from the start, so that a saved notebook does not depend on timing.
        handle = display({"text/plain": ""}, raw=True, display_id=True)
        draw = lambda *state: handle.update({"text/html": bar_html(*state)}, raw=True)  # noqa: E731
        try:
            yield throttled(draw)
        finally:
            handle.update({"text/plain": ""}, raw=True)
    else:
        try:
            yield throttled(lambda task, share: _terminal_line(f"{share:4.0%} {task}"))
        finally:
            _terminal_line("")


def _terminal_line(text: str) -> None:
    if sys.stderr.isatty():
        print(f"\r{text[:78]:78}\r", end="", file=sys.stderr, flush=True)
