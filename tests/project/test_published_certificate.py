"""The certificate in reports/, checked as a referee would: the folder alone, on a Python without packages."""

import re
import shutil
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

ROOT = Path(__file__).parents[2]
PUBLISHED = ROOT / "reports" / "certificates" / "eyam-asymptotic-25.json"


def test_a_bare_python_accepts_it(tmp_path):
    shutil.copytree(ROOT / "sirverify" / "checker", tmp_path / "checker")

    def run(*files):
        line = [sys.executable, "-E", "-S", "-O", "-m", "checker", *files]
        return subprocess.run(line, cwd=tmp_path, capture_output=True, text=True, check=False)

    accepted = run(PUBLISHED)
    assert (accepted.returncode, accepted.stderr) == (0, "")
    assert "S' = -0.0178*S*I" in accepted.stdout and "all of [0, inf): it has no pole" in accepted.stdout
    lower, upper = map(Fraction, re.search(r"\|S\(t\) - f\(t\)\|.* \[(.*), (.*)\]", accepted.stdout).groups())
    assert lower <= Fraction("0.51173") <= upper <= lower * Fraction("1.01")
    assert PUBLISHED.stat().st_size < 10**6

    text = PUBLISHED.read_text()
    (tmp_path / "false.json").write_text(re.sub(r'"upper": "0\.511\d*"', '"upper": "0.5117"', text))
    (tmp_path / "cut.json").write_text(text[:-100])
    for files, code in [(["false.json"], 1), (["cut.json"], 2), (["absent.json", "false.json"], 2), ([], 2)]:
        refused = run(*files)
        assert refused.returncode == code and "Theorem" not in refused.stdout and "Traceback" not in refused.stderr
