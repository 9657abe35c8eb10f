"""A Jupyter server on a free port of this machine."""

import contextlib
import json
import os
import socket
import subprocess
import tempfile
import urllib.request
from dataclasses import dataclass
from pathlib import Path

from driver import PATIENCE, wait_until

# The last three keep JupyterLab from asking the internet for news, updates and extensions.
OPTIONS = [
    "--no-browser",
    "--ip=127.0.0.1",
    "--port=0",
    "--LabApp.news_url=None",
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    "--LabApp.extension_manager=readonly",
]


@dataclass
class Server:
    base: str
    token: str
    folder: Path

    def url(self, path):
        return f"{self.base}{path}{'&' if '?' in path else '?'}token={self.token}"

    def open(self, path):
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        return direct.open(self.url(path), timeout=PATIENCE)

    def get(self, path):
        with self.open(path) as response:
            return response.read().decode()

    def landing_page(self):
        with self.open("") as response:
            return response.url


@contextlib.contextmanager
def serving(command, environment=os.environ, patience=PATIENCE):
    with tempfile.TemporaryDirectory() as runtime:
        process = subprocess.Popen([*command, *OPTIONS], env={**environment, "JUPYTER_RUNTIME_DIR": runtime})

        def announced():
            assert process.poll() is None, "the server ended"
            with contextlib.suppress(StopIteration, ValueError, ConnectionRefusedError):
                info = json.loads(next(Path(runtime).glob("jpserver-*.json")).read_text())
                # The file is written before the server listens.
                socket.create_connection(("127.0.0.1", info["port"])).close()
                return info

        try:
            info = wait_until(announced, patience)
            yield Server(info["url"], info["token"], Path(info["root_dir"]))
        finally:
            process.terminate()
            try:
                process.wait(PATIENCE)
            finally:
                process.kill()
