"""The reports in the programs that they are for. A missing program is a failure."""

import html
import os
import re
import shutil
import subprocess

import pytest

from sirverify import report

CHROMIUM_FLAGS = (
    "--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
    "--disable-component-update", "--disable-sync",
)  # fmt: skip

# The page allows no script, so it is measured from a page around it.
FRAME = """<!DOCTYPE html><meta charset="utf-8"><iframe width="1000" height="800" srcdoc="{page}"></iframe><script>
onload = () => {{
  const page = frames[0].document, count = (selector) => page.querySelectorAll(selector).length;
  const drawn = [...page.images].filter((image) => image.naturalWidth > 0).length;
  const fits = page.documentElement.scrollWidth <= 1000;
  document.body.textContent = `drawn=${{drawn}} markup=${{count("script, b")}} fits=${{fits}} ${{page.body.innerText}}`;
}};
</script>"""


def run(names, arguments, folder):
    program = next(filter(None, map(shutil.which, names)), None)
    assert program, f"{names[0]} is not installed"
    return subprocess.run([program, *arguments], cwd=folder, capture_output=True, timeout=120, check=False)


@pytest.mark.browser
def test_chromium_shows_the_page(awkward, documents, tmp_path):
    flags = [*CHROMIUM_FLAGS, *["--no-sandbox"] * (os.geteuid() == 0), f"--user-data-dir={tmp_path / 'profile'}"]
    digits = documents["solve"]["results"][1]["values"]["S"]["upper"]
    for document, plots, words in [(awkward, 6, "<script>alert(1)</script>"), (documents["solve"], 0, digits)]:
        page = report.render(document, "html")
        assert all(target.startswith(("data:", "#")) for target in re.findall(r'(?:src|href)="([^"]*)', page))
        (tmp_path / "frame.html").write_text(FRAME.format(page=html.escape(page)), encoding="utf-8")
        arguments = [*flags, "--dump-dom", (tmp_path / "frame.html").as_uri()]
        shown = html.unescape(
            run(["chromium", "chromium-browser", "google-chrome"], arguments, tmp_path).stdout.decode()
        )
        assert f"drawn={plots} markup=0 fits=true" in shown
        assert words in shown


@pytest.mark.latex
def test_pdflatex_sets_every_document_inside_the_margins(awkward, documents, tmp_path):
    alphabets = "".join(map(chr, [*range(0x530), *range(0x1E00, 0x2300)]))
    documents["unicode"] = documents["summary"] | {"case": documents["summary"]["case"] | {"source": alphabets}}
    documents["long"] = documents["errors"] | {"results": documents["errors"]["results"] * 60}
    for name, document in (documents | {awkward["name"]: awkward}).items():
        files = report.report_files(document | {"name": name}, "latex")
        report.write_files(tmp_path, files | {"page.tex": files[f"{name}.tex"]})
        done = run(["pdflatex"], ["-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "page"], tmp_path)
        log = done.stdout.decode(errors="replace")
        assert done.returncode == 0, log[-1500:]
        assert not re.findall(r"Overfull \\hbox.*", log), name
        (tmp_path / "page.aux").unlink()
