from pathlib import Path

import nbformat
import pytest

import relnb
from relnb.course import Question
from relnb.course.catalogue import LESSONS
from relnb.views import view

NOTEBOOKS = Path(__file__).parents[2] / "notebooks"
each_lesson = pytest.mark.parametrize("lesson", LESSONS, ids=lambda lesson: lesson.name)


def test_the_catalogue_lists_every_lesson():
    numbered = sorted(path.name for path in NOTEBOOKS.glob("[0-9]*.ipynb"))
    assert [lesson.file for lesson in LESSONS] == numbered


@each_lesson
def test_a_saved_lesson_reads_well_with_no_kernel(lesson):
    cells = nbformat.read(NOTEBOOKS / lesson.file, as_version=4).cells
    code = [cell for cell in cells if cell.cell_type == "code"]
    bundles = [output.get("data", {}) for cell in code for output in cell.outputs]
    charts = [bundle for bundle in bundles if any("vegalite" in kind for kind in bundle)]
    assert cells[0].source.startswith(f"# {lesson.title}")
    assert all(cell.execution_count for cell in code)  # nbval passes a cell that never ran
    assert charts
    assert all("image/png" in chart for chart in charts)
    assert not any("widget" in kind for bundle in bundles for kind in bundle)


@each_lesson
def test_exercises_vary_with_the_seed_and_accept_the_key(lesson):
    key = relnb.answer_key(lesson.name, [1, 20260042, "s-17"])
    assert key.shape[1] >= 3
    assert len(key.drop_duplicates()) == 3
    exercises = relnb.exercises(lesson.name, "20260042")
    for number, column in enumerate(key, 1):
        answer = key[column]["20260042"]
        assert exercises.check(number, answer).correct
        wrong = exercises.check(number, "other" if isinstance(answer, str) else answer / 2 + 2.5)
        assert wrong.correct is False
        assert exercises.hint(number) in view(wrong).text()


def test_near_one_the_nines_must_be_right():
    question = Question("", 0.9999, "")
    assert question.accepts("99.99%")
    assert not question.accepts(0.999)


def test_unknown_lessons_and_numbers_are_named():
    with pytest.raises(relnb.InputError, match="Did you mean 'the-gearbox'"):
        relnb.exercises("gearbox")
    with pytest.raises(relnb.InputError, match="exercise number is 9"):
        relnb.exercises("failure-free-runs").check(9, 1)
