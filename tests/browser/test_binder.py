import shutil
import subprocess
from pathlib import Path

import pytest
from playwright.sync_api import expect

from relnb.course.catalogue import LESSONS
from tests.browser.pages import Lab
from tests.browser.servers import private_environment, serve_lab

BINDER = Path(__file__).parents[2] / "binder"


@pytest.mark.skipif(not shutil.which("bash"), reason="Binder's set-up is a Bash script")
def test_binders_set_up_opens_on_start_here_with_the_panel(browser, tmp_path):
    root, home = tmp_path / "repository", tmp_path / "home"
    shutil.copytree(BINDER, root / "binder")
    lines = (BINDER / "postBuild").read_text().splitlines()
    after_installing = "\n".join(line for line in lines if "pip install" not in line)
    environment = private_environment(home)
    subprocess.run(["bash", "-c", after_installing], cwd=root, env=environment, check=True)

    with serve_lab(root, home) as server:
        lab = Lab(browser, server).visit("/lab")
        lab.wait_for_notebook(f"relnb-notebooks/{LESSONS[0].file}")
        expect(lab.page.locator("#relnb-panel")).to_be_visible()
        assert lab.problems == []
        lab.close()
