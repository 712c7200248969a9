"""Each released commit's own code, taken from the history. It makes the data that is checked."""

import io
import subprocess
import tarfile

import pytest

from tests.support.installation import ROOT

RELEASES = ["d10de99"]


@pytest.fixture(scope="session", params=RELEASES)
def release(request, tmp_path_factory):
    tree = tmp_path_factory.mktemp(request.param)
    packed = subprocess.run(["git", "archive", request.param], cwd=ROOT, capture_output=True)
    assert not packed.returncode, f"The clone needs its whole history: {packed.stderr.decode()}"
    with tarfile.open(fileobj=io.BytesIO(packed.stdout)) as archive:
        archive.extractall(tree, filter="data")
    return tree
