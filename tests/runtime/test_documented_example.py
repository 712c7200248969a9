import re
import subprocess
import sys

from tests.support.installation import ROOT, dianshi


def test_the_api_manuals_example_runs_and_its_bundle_verifies(demo, tmp_path):
    example = re.search(r"```python\n(.+?)```", (ROOT / "docs/api.md").read_text(), re.DOTALL)[1]
    script = example.replace(".dianshi/demo", str(demo.folder))
    printed = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True
    )
    assert printed.stdout.endswith(" sealing\n"), printed.stderr
    assert dianshi("verify", tmp_path / "bundle.zip").returncode == 0
