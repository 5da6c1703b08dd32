"""The memory of JupyterLab's server and kernel while each notebook runs."""

import os
import tempfile
import threading
from pathlib import Path

import psutil

from relnb.course.copies import copy_course
from tests.browser.pages import Lab, chromium
from tests.browser.servers import serve_lab


def megabytes(server):
    """Resident memory of the server and its kernels. Shared pages count for each of them."""
    total = 0
    for process in [server, *server.children(recursive=True)]:
        try:
            total += process.memory_info().rss
        except psutil.NoSuchProcess:
            continue
    return total / 1e6


def peak_while(work, server):
    readings, done = [], threading.Event()

    def watch():
        while not done.wait(0.05):
            readings.append(megabytes(server))

    threading.Thread(target=watch, daemon=True).start()
    work()
    done.set()
    return max(readings)


def main():
    os.environ |= {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}  # as in binder/start
    with tempfile.TemporaryDirectory() as folder:
        os.environ["JUPYTER_DATA_DIR"] = str(Path(folder, ".data"))
        notebooks = copy_course(folder)
        with serve_lab(Path(folder), Path(folder, ".home")) as server:
            (process,) = psutil.Process().children()
            with chromium() as browser:
                lab = Lab(browser, server).visit()
                print(f"{'the server alone':48}{megabytes(process):6.0f} MB")
                for notebook in notebooks:
                    lab.open(notebook.name)
                    peak = peak_while(lab.run_all, process)
                    print(f"{notebook.name:48}{peak:6.0f} MB at the peak", flush=True)
                    lab.reset()


if __name__ == "__main__":
    main()
