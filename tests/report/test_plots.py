import re

import matplotlib
import pytest
from command_line import command, finished, process

from sirverify import Case, InputError, errors, report
from sirverify.report.figures import of_table
from sirverify.report.plots import canvas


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


def test_a_plot_that_fails_is_named_and_costs_nothing_else(saved):
    whole = report.render(saved, "html")
    saved["illustrations"]["times"].pop()
    with pytest.warns(RuntimeWarning, match="could not be drawn .ValueError"):
        page = report.render(saved, "html")
    assert page.count("<table") == whole.count("<table")
    assert 0 < page.count("<img") == whole.count("<img") - page.count("Left out: the plot") < whole.count("<img")


def test_the_tables_survive_a_broken_matplotlib(tmp_path, monkeypatch):
    monkeypatch.setattr(canvas, "encoded", lambda *_: 1 / 0)
    swept = command(f"sweep eyam --vary S=200,300 --method taylor --order 1 --until 0.1 --out '{tmp_path}'")
    assert swept.code == 0 and "ZeroDivisionError" in swept.err
    assert {path.suffix for path in tmp_path.iterdir()} == {".md", ".csv", ".json", ".jsonl"}
    asked = command(f"errors eyam --method taylor --orders 1 --plot '{tmp_path}/a.png'")
    assert asked.code == 2 and "Error in S" in asked.out and "ZeroDivisionError" in asked.err


def test_a_fault_with_a_fresh_result_is_not_called_damage(documents):
    del documents["errors"]["results"][0]["errors"]
    with pytest.raises(KeyError):
        report.render(documents["errors"], "text")


@pytest.mark.parametrize("suffix", [".png", ".svg"])
def test_plots_ignore_the_users_style_and_leave_it(documents, suffix):
    plain = report.plot(documents["hcurve"], suffix)
    style = {"axes.formatter.use_mathtext": True, "text.color": "white", "text.usetex": True, "savefig.bbox": "tight"}
    with matplotlib.rc_context(style):
        assert report.plot(documents["hcurve"], suffix) == plain
        assert matplotlib.rcParams["text.color"] == "white"


def test_a_command_from_jupyter_with_a_matplotlibrc(tmp_path):
    line = "errors eyam --method taylor --orders 1,2 --plot"
    command(f"{line} '{tmp_path}/plain.png'")
    (tmp_path / "matplotlibrc").write_text("text.color: white\nfont.size: 30\nbackend: module://not_installed\n")
    with process(f"{line} a.png", {"MPLBACKEND": "module://matplotlib_inline.backend_inline"}, cwd=tmp_path) as started:
        assert finished(started)[::2] == (0, "Wrote a.png\n")
    assert (tmp_path / "a.png").read_bytes() == (tmp_path / "plain.png").read_bytes()


def test_a_plot_of_a_case_whose_initial_values_are_formulas():
    case = Case.sir(beta="0.3", gamma="0.1", S="1 - I0", I="sqrt(2)/100", horizon=2)
    (axes,) = of_table(errors(case, "taylor", [1, 2]).to_dict())[0].draw().axes
    assert axes.get_ylabel() == "Largest error (share of the population)"
