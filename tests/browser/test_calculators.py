import re

from playwright.sync_api import expect

from relnb.course.catalogue import CALCULATORS
from tests.browser.pages import CHART, change_an_input, drag, drawn_marks, result_text

HELD_CALCULATOR = """
import pathlib, time
from relnb.widgets import RunsCalculator

class Held(RunsCalculator):
    '''Notes each computation, and does not finish it while the file "hold" exists.'''
    def compute(self, inputs):
        with open("computed.txt", "a") as notes:
            print(inputs["target"], file=notes)
        while pathlib.Path("hold").exists():
            time.sleep(0.05)
        return super().compute(inputs)

Held(target=1e-9)
"""


def test_every_calculator_has_labels_and_answers_the_keyboard(lab, subtests):
    lab.open_new(*(entry.cell for entry in CALCULATORS))
    lab.run_all()
    assert lab.cell_errors() == []
    for number, entry in enumerate(CALCULATORS):
        with subtests.test(entry.name):
            calculator = lab.notebook.locator(".relnb-calculator").nth(number)
            before = result_text(calculator)
            change_an_input(calculator)
            lab.settle()
            assert result_text(calculator) != before
            assert calculator.locator(".relnb-error").all_inner_texts() == []
            for role in ("textbox", "combobox", "listbox", "checkbox", "slider", "button"):
                labelled = calculator.get_by_role(role, name=re.compile(r"\S"))
                assert labelled.count() == calculator.get_by_role(role).count(), role
    assert all(lab.marks_per_chart())
    assert lab.overflowing_outputs() == []


def test_bad_input_shows_its_remedy_beside_the_last_result(lab):
    lab.open_new(CALCULATORS[0].cell)
    lab.run_all()
    box = lab.notebook.get_by_role("textbox", name="Target bound")
    box.fill("<b>tiny</b>")
    box.press("Enter")
    expect(lab.notebook.locator(".relnb-error")).to_contain_text("<b>tiny</b>")
    expect(lab.notebook.locator(".relnb-headline")).to_contain_text("46,050")


def test_dragging_leaves_no_queue_of_stale_updates(lab):
    lab.open_new(HELD_CALCULATOR)
    lab.run_all()
    before = drawn_marks(lab.notebook)
    hold = lab.server.root / "hold"
    hold.touch()
    drag(lab.notebook.get_by_role("slider").first, steps=30)
    hold.unlink()
    expect(lab.notebook.get_by_role("textbox", name="Target bound")).to_have_value("0.1")
    lab.settle()

    # The start, the position that the kernel was busy with, and the last one.
    computed = (lab.server.root / "computed.txt").read_text().split()
    assert len(computed) == 3
    assert computed[-1] == "0.1"
    expect(lab.notebook.locator(".relnb-headline")).to_contain_text("44")
    expect(lab.notebook.locator(CHART)).to_have_count(1)
    assert drawn_marks(lab.notebook) != before
