from pathlib import Path

import nbformat
import pytest
from nbformat.sign import NotebookNotary

from relnb import InputError
from relnb.course.catalogue import CALCULATORS, LESSONS
from relnb.course.copies import CALCULATOR_PAGE, copy_course

ORIGINALS = Path(__file__).parents[2] / "notebooks"


@pytest.fixture(autouse=True)
def private_folders(tmp_path, monkeypatch):
    monkeypatch.setenv("JUPYTER_DATA_DIR", str(tmp_path / "jupyter"))
    monkeypatch.chdir(tmp_path)


def is_trusted(path):
    notary = NotebookNotary(data_dir="jupyter")
    try:
        return notary.check_signature(nbformat.read(path, as_version=4))
    finally:
        notary.store.close()


def test_copies_every_lesson_and_the_calculators_as_trusted(tmp_path):
    copies = copy_course()
    names = [*(lesson.file for lesson in LESSONS), CALCULATOR_PAGE]
    assert copies == [tmp_path / "relnb-notebooks" / name for name in names]
    for copy in copies:
        assert copy.read_bytes() == (ORIGINALS / copy.name).read_bytes()
        assert is_trusted(copy)


def test_restores_a_deleted_copy_and_neither_overwrites_nor_trusts_an_edited_one():
    edited, deleted, *_ = copy_course("my/course")
    nbformat.write(nbformat.v4.new_notebook(), edited)
    mine = edited.read_bytes()
    deleted.unlink()
    assert copy_course("my/course") == [deleted]
    assert edited.read_bytes() == mine
    assert not is_trusted(edited)


def test_a_file_in_the_folders_place_is_refused_and_kept():
    Path("taken").write_text("mine")
    with pytest.raises(InputError, match="taken: it is a file"):
        copy_course("taken")
    assert Path("taken").read_text() == "mine"


def test_copies_where_signatures_cannot_be_stored():
    Path("jupyter").write_text("not a folder")
    assert len(copy_course()) == len(LESSONS) + 1


def test_the_calculator_page_holds_the_catalogues_calculators():
    page = nbformat.read(ORIGINALS / CALCULATOR_PAGE, as_version=4)
    cells = [cell.source for cell in page.cells if cell.cell_type == "code"]
    assert cells == [entry.cell for entry in CALCULATORS]
