"""Real Jupyter servers on loopback, cut off from the user's own settings and from the internet."""

import contextlib
import json
import os
import secrets
import socket
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

# Only a failing test waits this long.
PATIENCE_SECONDS = int(os.environ.get("RELNB_BROWSER_PATIENCE", "180"))

LAB_SETTINGS = {
    "@jupyterlab/apputils-extension:notification": {"checkForUpdates": False, "fetchNews": "false"},
    # Draw every cell, not only those in view, so that the page can be searched.
    "@jupyterlab/notebook-extension:tracker": {"windowingMode": "none"},
    # A busy machine's kernel can miss the default of one second.
    "@jupyterlab/completer-extension:manager": {"providerTimeout": PATIENCE_SECONDS * 1000},
    "@jupyterlab/docmanager-extension:plugin": {"autosave": False},
}
LAB_ARGUMENTS = [
    "--no-browser",
    "--expose-app-in-browser",
    "--ServerApp.ip=127.0.0.1",
    "--ServerApp.allow_root=True",
    "--ServerApp.port_retries=0",
    "--LabApp.news_url=",
    "--LabApp.extension_manager=readonly",
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
]


@dataclass(frozen=True)
class Server:
    url: str
    token: str
    root: Path
    home: Path

    @property
    def log(self):
        return self.home / "server.log"


def private_environment(home):
    """Environment variables that keep Jupyter's settings, history and keys under `home`."""
    folders = [
        "JUPYTER_CONFIG_DIR",
        "JUPYTER_DATA_DIR",
        "JUPYTER_RUNTIME_DIR",
        "JUPYTERLAB_SETTINGS_DIR",
        "JUPYTERLAB_WORKSPACES_DIR",
        "IPYTHONDIR",
    ]
    search_path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    return {**os.environ, "PATH": search_path, **{name: str(home / name) for name in folders}}


def _free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextlib.contextmanager
def _serve(command, environment, server, ready):
    server.home.mkdir(exist_ok=True)
    with server.log.open("w") as log:
        process = subprocess.Popen(
            command,
            cwd=server.root,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
        )
    try:
        deadline = time.monotonic() + PATIENCE_SECONDS
        while ready not in server.log.read_text(errors="replace"):
            if process.poll() is not None or time.monotonic() > deadline:
                raise RuntimeError(f"The server did not start:\n{server.log.read_text()}")
            time.sleep(0.1)
        yield server
    finally:
        process.terminate()  # the server shuts its kernels down
        try:
            process.wait(30)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()


def serve_lab(root, home, command=("-m", "jupyterlab")):
    """JupyterLab, started in `root` by Python with the arguments `command`."""
    environment = private_environment(home)
    for plugin, settings in LAB_SETTINGS.items():
        package, name = plugin.split(":")
        file = Path(environment["JUPYTERLAB_SETTINGS_DIR"], package, f"{name}.jupyterlab-settings")
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(json.dumps(settings))
    port = _free_port()
    server = Server(f"http://127.0.0.1:{port}", secrets.token_hex(16), root, home)
    arguments = [sys.executable, *command, *LAB_ARGUMENTS, f"--ServerApp.port={port}"]
    return _serve(
        arguments, {**environment, "JUPYTER_TOKEN": server.token}, server, "is running at"
    )


def serve_voila(notebook, home):
    port = _free_port()
    server = Server(f"http://127.0.0.1:{port}", "", notebook.parent, home)
    arguments = [sys.executable, "-m", "voila", notebook.name, "--no-browser", f"--port={port}"]
    arguments += ["--Voila.ip=127.0.0.1", "--Voila.port_retries=0", "--show_tracebacks=True"]
    for name in (
        "relnb",
        "@jupyter-widgets/jupyterlab-manager",
        "@voila-dashboards/widgets-manager8",
    ):
        arguments.append(f"--VoilaConfiguration.extension_allowlist={name}")
    return _serve(arguments, private_environment(home), server, "is running at")
