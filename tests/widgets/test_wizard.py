import datetime

import pandas as pd
import pytest

import relnb
from relnb.operation import truck
from relnb.views.operation.assessment import STEPS
from relnb.widgets import LogWizard


@pytest.fixture
def log(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    truck.simulate_drive(60).to_csv("Bob's drive.csv", index=False)
    return tmp_path / "Bob's drive.csv"


def test_columns_are_suggested_and_a_time_limit_gives_the_claim(log):
    wizard = LogWizard(log.name)
    assert wizard.result.claim is None
    assert wizard.inputs()["commanded"] == "desired_gear"
    wizard.set(time_limit="2,0", warmup=60)
    assert (wizard.error, wizard.result.failures) == (None, 0)
    assert eval(wizard.code, {"relnb": relnb}).claim == wizard.result.claim


def test_an_upload_is_assessed_and_inherits_no_vouching(log):
    wizard = LogWizard(vouch=True)
    upload = {"name": "sent.csv", "type": "text/csv", "content": memoryview(log.read_bytes())}
    wizard.uploader.value = [upload | {"size": 1, "last_modified": datetime.datetime(2026, 1, 1)}]
    assert wizard.result.extraction.recordings[0].name == "sent.csv"
    assert wizard.result.claim is None


def test_a_missing_file_is_an_error_until_a_real_one_is_chosen(log):
    wizard = LogWizard("Bobs drive.csv")
    assert "Did you mean" in wizard.error
    wizard.set(file=log, time_limit=2)
    assert wizard.result.failures == 6  # the simulated warm-up


def test_every_step_can_be_shown(log):
    wizard = LogWizard(log, time_limit=2, target=0.01)
    for step in STEPS:
        wizard.set(show=step)
        assert wizard.error is None
        assert step in repr(wizard)


def test_saving_never_overwrites_and_never_saves_a_stale_result(log):
    wizard = LogWizard(log, time_limit=2, warmup=60, target=0.01)
    save_report, save_cases = wizard.controls.children[-1].children
    for button in (save_report, save_cases, save_cases):
        button.click()
    assert len(pd.read_csv("Bob's drive-2-test-cases.csv")) == wizard.result.runs_missing
    wizard.set(time_limit="soon")
    save_report.click()
    assert "Time limit" in wizard.error
    assert len(list(log.parent.glob("*.html"))) == 1
