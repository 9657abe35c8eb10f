"""The wheel and install.sh, as a user without the tests' environment meets them."""

import json
import os
import shutil
import subprocess
import sys
import venv
from pathlib import Path

import nbformat
import pytest
from driver import CHECKOUT
from server import serving

BUILD_PATIENCE = 3600
INSTALLER = CHECKOUT / "install.sh"


def run(*command, environment=None):
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=BUILD_PATIENCE)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


@pytest.fixture
def newcomer(tmp_path):
    """The environment of a user who has Rust and Python, an empty home, and no Jupyter."""
    home = tmp_path / "new home"
    home.mkdir()
    folders = os.environ["PATH"].split(os.pathsep)
    bare = [folder for folder in folders if not any(Path(folder, name).exists() for name in ("jupyter-lab", "soil"))]
    kept = {
        name: value for name, value in os.environ.items() if not name.startswith(("JUPYTER", "XDG", "SOIL", "VIRTUAL"))
    }
    tools = {
        "CARGO_HOME": str(Path.home() / ".cargo"),
        "RUSTUP_HOME": str(Path.home() / ".rustup"),
        "PIP_CACHE_DIR": str(Path.home() / ".cache" / "pip"),
    }
    return tools | kept | {"HOME": str(home), "PATH": os.pathsep.join(bare), "PYTHON": sys.executable}


def assert_the_tour_runs(jupyter, environment):
    tour = shutil.copytree(CHECKOUT / "notebooks", "notebooks") + "/01-tour.ipynb"
    run(jupyter, "nbconvert", "--clear-output", tour, environment=environment)
    run(jupyter, "execute", "--inplace", tour, environment=environment)
    outputs = [output for cell in nbformat.read(tour, as_version=4).cells for output in cell.get("outputs", [])]
    assert any("image/svg+xml" in output.get("data", {}) for output in outputs)


def assert_soil_is_served(server):
    assert json.loads(server.get("api/kernelspecs"))["kernelspecs"]["soil"]["spec"]["display_name"] == "SOIL"
    assert "jupyterlab-soil" in server.get("lab")
    assert "text/x-soil" in server.get("lab/extensions/jupyterlab-soil/static/remoteEntry.js")


@pytest.mark.release
def test_the_wheel_needs_no_further_step(newcomer, tmp_path):
    subprocess.run([sys.executable, "-m", "maturin", "build", "--release", "--out", tmp_path], cwd=CHECKOUT, check=True)
    [wheel] = tmp_path.glob("soil_kernel-*.whl")
    venv.create("clean", with_pip=True)
    programs = tmp_path / "clean" / "bin"
    run(programs / "pip", "install", f"{wheel}[lab]")

    # The environment is not activated, so `soil` is not on the PATH.
    assert run(programs / "soil", "--version").startswith("soil ")
    assert_the_tour_runs(programs / "jupyter", newcomer)
    with serving([programs / "jupyter-lab", "--allow-root"], newcomer) as server:
        assert_soil_is_served(server)

    run(programs / "pip", "uninstall", "--yes", "soil-kernel")
    assert not [path for path in Path("clean").rglob("*soil*")]


@pytest.mark.release
def test_the_installer_can_be_run_twice_and_opens_the_tour(newcomer):
    local = Path(newcomer["HOME"], ".local")
    run(INSTALLER, environment=newcomer)
    assert run(local / "bin" / "soil", "--version").startswith("soil ")
    assert not (local / "share" / "soil").exists()

    with serving([INSTALLER, "--lab"], newcomer, BUILD_PATIENCE) as server:
        assert server.folder == CHECKOUT / "notebooks"
        assert_soil_is_served(server)
        assert "/lab/tree/01-tour.ipynb" in server.landing_page()
    assert_the_tour_runs(local / "share" / "soil" / "lab" / "bin" / "jupyter", newcomer)

    # Now there is a JupyterLab, so Python is not asked to make another.
    with serving([INSTALLER, "--lab"], newcomer | {"PYTHON": "false"}, BUILD_PATIENCE) as server:
        assert_soil_is_served(server)


@pytest.mark.parametrize(
    ("present", "option", "code", "advice"),
    [
        ([], "--lab", 1, "install Rust"),
        (["cargo"], "--lab", 1, "C compiler"),
        (["cargo", "cc"], "--lab", 1, "needs Python"),
        (["cargo", "cc"], "--labs", 2, "usage:"),
    ],
)
def test_the_installer_names_what_is_missing(tmp_path, present, option, code, advice):
    for tool in ["bash", "cat", "dirname", *present]:
        Path(tool).symlink_to(shutil.which(tool))
    environment = {"HOME": tmp_path, "PATH": tmp_path}
    done = subprocess.run([INSTALLER, option], env=environment, capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (code, "")
    assert advice in done.stderr
