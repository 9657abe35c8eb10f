"""Fixtures. Every test gets an empty working folder and Jupyter folders that hold only the kernel under test."""

import os
import subprocess
from pathlib import Path

import pytest
from driver import CHECKOUT, Kernel


@pytest.fixture(scope="session")
def binary():
    built = Path(os.environ.get("CARGO_TARGET_DIR", CHECKOUT / "target")) / "debug" / "soil"
    path = CHECKOUT / os.environ.get("SOIL_BINARY", built)
    assert path.is_file(), f"there is no {path}: run `cargo build`, or set SOIL_BINARY"
    return path


@pytest.fixture(scope="session", autouse=True)
def private_jupyter(binary, tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        for name in ("JUPYTER_DATA_DIR", "JUPYTER_CONFIG_DIR", "JUPYTER_RUNTIME_DIR"):
            patch.setenv(name, str(tmp_path_factory.mktemp(name.lower())))
        patch.delenv("JUPYTER_PATH", raising=False)
        patch.setenv("JUPYTER_PREFER_ENV_PATH", "0")
        subprocess.run([binary, "install"], check=True, capture_output=True)
        yield


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def kernel():
    with Kernel() as started:
        yield started


@pytest.fixture
def garden(kernel):
    """A kernel with a model and a state that a test can try to lose."""
    kernel.plant_garden()
    return kernel
