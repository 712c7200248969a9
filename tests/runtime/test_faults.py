"""The short form of `./dev soak`: each of a running demo's five services is struck once."""

import subprocess
import sys

from tests.support.installation import ROOT, clean_environment


def test_nothing_is_lost_or_done_twice_and_everything_resumes(demo_folder):
    line = [sys.executable, "-m", "tests.soak", "--kills", "5", "--data", demo_folder]
    soak = subprocess.run(line, cwd=ROOT, env=clean_environment(), capture_output=True, text=True)
    assert soak.returncode == 0, soak.stdout + soak.stderr
    assert "5 kills: all resumed" in soak.stdout
