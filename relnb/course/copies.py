"""The user's own copies of the course, and JupyterLab opened on them."""

import contextlib
import os
import sqlite3
from collections.abc import Sequence
from pathlib import Path

from relnb import values
from relnb.course.catalogue import LESSONS
from relnb.errors import InputError

DEFAULT_FOLDER = "relnb-notebooks"
CALCULATOR_PAGE = "calculators.ipynb"


def copy_course(folder: str | os.PathLike[str] | None = None) -> list[Path]:
    """Copy the notebooks that `folder` lacks, and return the new files. Nothing is overwritten.

    To start a lesson afresh, delete or rename its copy.
    """
    target = _resolved(folder)
    try:
        target.mkdir(parents=True, exist_ok=True)
        copies = [
            target / original.name
            for original in _originals()
            if _write_new(target / original.name, original.read_bytes())
        ]
    except OSError as error:
        problem = "it is a file" if target.is_file() else error.strerror
        raise InputError(
            f"The notebooks cannot be copied to {target}: {problem}. "
            "Choose a folder that you can write to."
        ) from None
    if copies:
        _trust([copy.name for copy in copies])
    return copies


def launch_lab(
    folder: str | os.PathLike[str] | None = None, jupyter_arguments: Sequence[str] = ()
) -> None:
    """Copy the course to `folder`, and run JupyterLab there until it is shut down."""
    from jupyterlab.labapp import LabApp

    copy_course(folder)
    os.chdir(_resolved(folder))
    defaults = {
        "--ServerApp.root_dir": str(Path.cwd()),
        "--LabApp.default_url": f"/lab/tree/{LESSONS[0].file}",
    }
    given = {argument.partition("=")[0] for argument in jupyter_arguments}
    arguments = [f"{flag}={value}" for flag, value in defaults.items() if flag not in given]
    LabApp.launch_instance([*arguments, *jupyter_arguments])  # type: ignore[no-untyped-call]


def _resolved(folder: str | os.PathLike[str] | None) -> Path:
    return values.path(folder or DEFAULT_FOLDER).absolute()


def _originals() -> list[Path]:
    in_wheel = Path(__file__).with_name("notebooks")
    in_checkout = Path(__file__).parents[2] / "notebooks"
    return sorted((in_wheel if in_wheel.is_dir() else in_checkout).glob("*.ipynb"))


def _write_new(path: Path, content: bytes) -> bool:
    try:
        file = path.open("xb")
    except FileExistsError:
        return False
    try:
        with file:
            file.write(content)
    except BaseException:
        path.unlink()  # or half a notebook would later be kept as the user's edit
        raise
    return True


def _trust(names: list[str]) -> None:
    """Sign our notebooks, since JupyterLab strips the styles from unsigned outputs."""
    import nbformat
    from jupyter_core.paths import jupyter_data_dir
    from nbformat.sign import NotebookNotary

    # Unsigned copies still work, so a read-only home folder is no reason to stop.
    with contextlib.suppress(OSError, sqlite3.Error):
        Path(jupyter_data_dir()).mkdir(parents=True, exist_ok=True)
        notary = NotebookNotary(data_dir=jupyter_data_dir())
        with contextlib.closing(notary.store):
            for original in _originals():
                if original.name in names:
                    notary.sign(nbformat.read(original, as_version=4))
