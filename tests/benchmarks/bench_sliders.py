"""From a key press on a slider to the redrawn charts, in real JupyterLab.

Each calculator races a bare ipywidgets slider that swaps in the very same charts, made beforehand.
Name calculators on the command line to time only those.
"""

import statistics
import sys
import tempfile
from pathlib import Path

from relnb.course.catalogue import CALCULATORS
from tests.browser.pages import Lab, chromium
from tests.browser.servers import serve_lab

MOVES = 10

SET_UP = """
import ipywidgets
import relnb.widgets

def charts(calculator):
    slots = calculator.children[-1].children
    return [slot.outputs for slot in slots if isinstance(slot, ipywidgets.Output)]

def contenders(name):
    calculator = getattr(relnb.widgets, name)()
    fields = [field for field in calculator.fields.values() if field.shown]
    sliders = [f.slider for f in fields if hasattr(f, "slider") and f.slider.continuous_update]
    if not sliders:
        return None
    slider = sliders[0].add_class("timed")
    slider.value = min(slider.value + 1, slider.max)
    right = charts(calculator)
    slider.value -= 1
    changing = [pair for pair in zip(charts(calculator), right) if pair[0] != pair[1]]
    slots = [ipywidgets.Output(outputs=left) for left, _ in changing]

    def swap(change):
        for slot, pair in zip(slots, changing):
            slot.outputs = pair[change.new]

    bare = ipywidgets.IntSlider(max=1).add_class("timed")
    bare.observe(swap, "value")
    boxes = [ipywidgets.VBox([bare, *slots]).add_class("bare"), calculator]
    return ipywidgets.VBox(boxes) if changing else None
"""

TIME_A_MOVE = """(box, [key, count]) => new Promise(resolve => {
    const charts = () => [...box.querySelectorAll('svg.marks')];
    const old = new Set(charts());
    const observer = new MutationObserver(() => {
        const drawn = charts().filter(c => !old.has(c) && c.querySelector('.role-mark > *'));
        if (drawn.length >= count) {
            observer.disconnect();
            requestAnimationFrame(() => resolve(performance.now() - start));
        }
    });
    observer.observe(box, {childList: true, subtree: true});
    const start = performance.now();
    box.querySelector('.timed [role=slider]').dispatchEvent(new KeyboardEvent('keydown', {key}));
})"""


def race_sliders(lab, name):
    write = "code => jupyterapp.shell.currentWidget.model.cells.get(0).sharedModel.setSource(code)"
    lab.page.evaluate(write, f"{SET_UP}\ncontenders({name!r})")
    lab.command("notebook:run-cell")
    lab.settle()
    if errors := lab.cell_errors():
        raise RuntimeError(errors)
    bare, ours = lab.notebook.locator(".bare"), lab.notebook.locator(".relnb-calculator")
    if not bare.count():
        print(f"  {name:24}no live slider")
        return
    count = bare.locator("svg.marks").count()
    times = {bare: [], ours: []}
    for move in range(MOVES + 2):
        for box, taken in times.items():
            box.locator("svg.marks").first.scroll_into_view_if_needed()
            lab.page.wait_for_timeout(200)
            taken.append(box.evaluate(TIME_A_MOVE, [["ArrowRight", "ArrowLeft"][move % 2], count]))
    baseline, time = (statistics.median(taken[2:]) for taken in times.values())
    print(f"  {name:24}{count:6}{baseline:7.0f} ms{time:7.0f} ms{time / baseline:7.2f}×")


def main():
    print(f"{'Slider to chart':26}charts      bare     relnb   ratio")
    with (
        tempfile.TemporaryDirectory() as folder,
        serve_lab(Path(folder), Path(folder, ".home")) as server,
        chromium() as browser,
    ):
        lab = Lab(browser, server).visit()
        lab.open_new("")
        for name in sys.argv[1:] or [entry.name for entry in CALCULATORS]:
            race_sliders(lab, name)


if __name__ == "__main__":
    main()
