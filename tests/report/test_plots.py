import re

import pytest

from sirverify import InputError, report
from sirverify.report.figures import of_table


def test_a_report_embeds_six_small_stable_plots(awkward):
    files = report.report_files(awkward, "markdown")
    embedded = re.findall(r"!\[.*\]\((plots/[\w-]+\.png)\)", files[f"{awkward['name']}.md"].decode())
    assert len(set(embedded)) == 6
    assert all(files[path].startswith(b"\x89PNG") and len(files[path]) < 30_000 for path in embedded)
    assert report.plot_files(awkward) == {path: files[path] for path in embedded}


def test_a_plot_by_suffix(documents):
    assert b"<svg" in report.plot(documents["hcurve"], ".svg")
    pdf = report.plot(documents["errors"], "PDF")
    assert pdf.startswith(b"%PDF") and pdf == report.plot(documents["errors"], ".pdf")
    with pytest.raises(InputError, match="no plot"):
        report.plot(documents["summary"], ".png")
    with pytest.raises(InputError, match=r"\.svg"):
        report.plot(documents["errors"], ".gif")


def test_errors_beyond_floats_have_a_place_and_poles_a_mark(documents):
    for error in documents["errors"]["results"][1]["errors"].values():
        error["upper"] = "1e-5000"
    strip, axes = of_table(documents["errors"])[0].draw().axes
    assert axes.lines[0].get_ydata()[1] == -5000
    assert [(line.get_marker(), list(line.get_xdata())) for line in strip.lines] == [("x", [1])]
    assert axes.get_ylabel() == "Largest error (individuals)"


@pytest.mark.parametrize("name", ["sweep-map", "sweep-line"])
def test_a_sweep_tells_its_outcomes_apart(documents, name):
    (legend,) = of_table(documents[name])[0].draw().legends
    meanings = [text.get_text() for text in legend.get_texts()]
    assert meanings == ["pole", "error over 1000 × population", "undecided", "failed"]
    assert len({handle.get_marker() for handle in legend.legend_handles}) == 4
    assert list(report.plot_files(documents[name])) == ["plots/sweep_sweep.png"]


def test_damage_that_shows_only_in_a_plot(saved):
    saved["illustrations"]["times"].pop()
    with pytest.raises(InputError, match="damaged"):
        report.render(saved, "html")
