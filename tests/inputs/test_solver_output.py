"""What solvers print and export is read as its author meant it, with a note on each assumption, or refused."""

from fractions import Fraction as F

import numpy as np
import pandas as pd
import pytest

from sirverify.exceptions import InputError
from sirverify.inputs.quantities import Quantities
from sirverify.inputs.table import read_table

SIR = ("S", "I", "R")
ROWS = [[0, 990, 10, 0], [1, 985.5, 12.25, 2.25]]
FRAME = pd.DataFrame(ROWS, columns=["time", *SIR])
LONG = FRAME.melt("time")
BODY = "0,990,10,0\n1,985.5,12.25,2.25\n"
EXPECTED = {name: [(row[0], row[index]) for row in ROWS] for index, name in enumerate(SIR, 1)}


def points(table):
    return {name: list(zip(column.times, column.values, strict=True)) for name, column in table.columns.items()}


def printed(head, label="{}", mark=""):
    rows = [f"{label.format(n)} {line.replace(',', '  ')}" for n, line in enumerate(BODY.splitlines(), 1)]
    return "".join(f"{mark}{line}\n" for line in [*head.split("\n"), *rows])


@pytest.fixture
def read(tmp_path):
    def read(text, names=SIR, **options):
        (tmp_path / "run.txt").write_text(text, encoding="utf-8")
        return read_table(tmp_path / "run.txt", names, **options)

    return read


FORMS = {
    "libRoadRunner": "time,[S],[I],[R]\n" + BODY,
    "libRoadRunner printed": "  time, [S], [I], [R]\n [[ 0, 990, 10, 0],\n  [ 1, 985.5, 12.25, 2.25]]\n",
    "COPASI": "# Time\t[S]\tValues[I]\t[R] (mmol/ml)\t\n" + BODY.replace(",", "\t").replace("\n", "\t\n"),
    "NumPy printed": str(np.array(ROWS)),
    "NumPy repr": repr(np.array(ROWS)),
    "Julia": "timestamp,S(t),I(t),R(t)\n" + BODY,
    "Julia printed": printed("2×4 DataFrame\n Row │ timestamp S(t) I(t) R(t)\n │ Float64 Float64 Float64 Float64\n"
                             "─────┼──────", "{} │"),
    "R": printed("time S I R"),
    "EpiModel": printed("time s.num i.num r.num"),
    "R matrix": printed("time S I R", "[{},]"),
    "data.table": printed("time S I R\n<num> <num> <num> <num>", "{}:"),
    "tibble": printed("# A tibble: 2 × 4\ntime S I R\n<dbl> <dbl> <dbl> <dbl>"),
    "reprex": "```r\nout <- ode(y, c(0, 1, 2, 3), f)\nhead(out)\n" + printed("time S I R", mark="#> ") + "```\n",
    "knitr tibble": printed("# A tibble: 2 × 4\ntime S I R\n<dbl> <dbl> <dbl> <dbl>", mark="## "),
    "comments like knitr's": "## 1 run\ntime,S,I,R\n" + BODY,
    "savetxt, appended": "".join(f"# t,S,I,R\n{line}\n# here t is late and S low\n" for line in BODY.split()),
    "MATLAB table": printed("  t   S   I   R\n ___ ___ ___ ___\n", ""),
    "Markdown": "| t | S | I | R |\n|--:|--:|--:|--:|\n" + "".join(f"|{x}|\n" for x in BODY.replace(",", "|").split()),
    "melt": LONG.to_csv(),
    "long by time": LONG.sort_values("time").to_csv(index=False, sep=";", decimal=","),
    "long with the name first": LONG[["variable", "value", "time"]].to_string(index=False),
    "long with other headings": LONG.set_axis(["day", "state", "people"], axis=1).to_csv(index=False),
    "long with labels": LONG.assign(run=1, solver="lsoda").to_csv(index=False),
    "pivot_longer": "time name value\n" + "".join(f"{n} {t} {x} {v}\n" for n, t, x, v in LONG.itertuples()),
}  # fmt: skip


@pytest.mark.parametrize("form", FORMS)
def test_output_as_solvers_write_it(read, form):
    assert points(read(FORMS[form])) == EXPECTED


def test_a_long_table_keeps_the_rows_and_times_of_each_compartment(read):
    table = read("t,name,value\n0,I,10\n0,N,1000\n1,s,985\n2,I,14\n")
    assert table.columns == {"S": ((4,), (1,), (985,)), "I": ((2, 5), (0, 2), (10, 14))}
    assert "'s' as S" in table.notes[1] and "'N' were not read" in table.notes[2]
    assert points(read("Zeit,Art,value\n1,x,5\n", columns="t=Zeit,S=x")) == {"S": [(1, 5)]}
    assert points(read_table(LONG, SIR)) == EXPECTED


@pytest.mark.parametrize(
    ("text", "options", "note"),
    [
        ("t,S (%)\n0,99\n", {}, "'S (%)' as S. No unit or scale"),
        ("t (weeks),S\n0,99\n", {}, "'t (weeks)' as t"),
        ("t,i\n0,99\n", {}, "'i' as I"),
        ("t,S,[S]\n0,99,9\n", {}, "Column 3 ('[S]') was not read"),
        ("t,S',I\n0,-4,10\n", {}, "Column 2 ('S'') was not read"),
        ("t,S(0),I\n0,990,10\n", {}, "Column 2 ('S(0)') was not read"),
        ("t,I,S\n0,10,990\n", {"columns": "t,S,I"}, "'I' as S, 'S' as I"),
        ("t\tS\n0,5\t1.234\n", {}, "'1.234' in row 2 was read as 1234"),
        ("t R\n0 1 5\n1 2 6\n", {}, "taken for the numbers of the rows"),
    ],
)
def test_each_assumption_has_a_note(read, text, options, note):
    assert note in " ".join(read(text, **options).notes)


def test_an_index_in_a_heading_is_part_of_the_name(read):
    table = read("t,I[2],I(1)\n0,-2,1\n", names=("I", "I_1", "I2"))
    assert points(table) == {"I_1": [(0, 1)], "I2": [(0, -2)]}


def test_optional_columns_are_read_only_by_name(read):
    table = read("t,N,r,S\n0,1000,0.5,990\n", Quantities(SIR, ("N", "r")))
    assert points(table) == {"S": [(0, 990)], "N": [(0, 1000)], "r": [(0, F(1, 2))]}
    assert points(read(BODY, Quantities(SIR, ("N",)))) == EXPECTED
    assert points(read("0,1000\n", Quantities(SIR, ("N",)), columns="t,N")) == {"N": [(0, 1000)]}


def test_two_hundred_compartments(read):
    names = [f"x{index}" for index in range(200)]
    table = read(",".join(["time", *(f"[{name}]" for name in names)]) + "\n1," + ",".join(map(str, range(200))), names)
    assert points(table) == {name: [(1, index)] for index, name in enumerate(names)}


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("0,NA,NA,NA\n" + BODY, {"columns": "t,S,I,R"}, "row 1, column S.*missing"),
        ("t,S\n0,1\n#SPILL!,2\n", {}, "row 3.*mark of an error"),
        ("t,S\n0,99%\n", {}, "percentage"),
        ("t,S\n2020-03-01,990\n", {}, "row 2, column t.*a date"),
        (pd.concat([FRAME] * 3).to_string(max_rows=2), {}, "left rows out"),
        ("t S\n0 990\n--- ---\n9 900\n", {}, "row 3"),
        ("t,name,low,high\n0,S,1,2\n", {}, "which column holds the values: 'low', 'high'"),
        ("t,from,to,value\n0,S,I,2\n", {}, "which column holds the names"),
        ("t,name,value\n0,S (rk4),1\n0,S (exact),2\n", {}, "both stand for S"),
        ("t,name,value\n0,S,1\n0,,2\n", {}, "row 3 names no compartment"),
        ("t,name,value\n0,S,1\n1,S,NA\n", {}, "row 3, column S.*missing"),
        ("ans =\n\n   1.0e+03 *\n\n 0 0.9900 0.0100 0\n", {}, "row 3: this factor applies to all"),
        ("x =\nCommon scale factor: 1e+03\n 0 0.99 0.01 0\n", {}, "row 2: this factor applies to all"),
        (printed("time S I R") + "# ℹ 1,028 more rows\n", {}, "row 4: the printing left rows"),
        (printed("time S I R") + "# ... with 2 more variables: E <dbl>\n", {}, "row 4: the printing left rows"),
        (printed("time S I R") + " [ reached 'max' -- omitted 5 rows ]\n", {}, "row 4: the printing left rows"),
        (printed("time S I R") + "   1 column omitted\n", {}, "row 4: the printing left rows"),
        ("# t S\n0 990\n# t I\n0 10\n", {}, "row 3 heads another table"),
        ("0 1 2 3\n990 985 980 975\n10 12 14 16\n0 3 6 9\n", {}, "along the first row"),
        ("t,x,y\n0,1,2\n", {"columns": "S=x,S=y"}, "twice"),
        ("t,x,y\n0,1,2\n", {"columns": "S=x,I=x"}, "twice"),
    ],
)
def test_refusals(read, text, options, cause):
    with pytest.raises(InputError, match=cause):
        read(text, **options)


@pytest.mark.parametrize("times", [pd.to_timedelta([0, 1], unit="D").as_unit("ns"), pd.date_range("2020", periods=2)])
def test_dates_and_durations_are_no_counts_of_nanoseconds(times):
    with pytest.raises(InputError, match="a date or a time"):
        read_table(FRAME.assign(time=times), SIR)


def test_an_array_that_knows_its_headings_is_read_by_them():
    class Named:
        colnames = ("time", "[R]", "[S]")

        def __getitem__(self, name):
            return FRAME[name.strip("[]")].to_numpy()

    assert points(read_table(Named(), SIR)) == {"S": EXPECTED["S"], "R": [(0, 0), (1, F(9, 4))]}


def test_nothing_in_memory_is_ignored_in_silence():
    assert "index 'run'" in read_table(FRAME.rename_axis("run"), SIR).notes[0]
    with pytest.raises(InputError, match="a sheet is named"):
        read_table(FRAME, SIR, sheet="a")
