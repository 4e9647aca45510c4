import tarfile
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def stored(tmp_path_factory):
    """The workspace as 0.1.0 wrote it. A test that writes takes a copy."""
    folder = tmp_path_factory.mktemp("released")
    with tarfile.open(Path(__file__).with_name("0.1.0-workspace.tar.xz")) as archive:
        archive.extractall(folder, filter="data")
    return folder / "workspace"
