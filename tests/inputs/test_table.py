import datetime
import random
from fractions import Fraction as F

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy.integrate import solve_ivp

from sirverify.exceptions import InputError
from sirverify.inputs import grid
from sirverify.inputs.table import read_table

SIR = ("S", "I", "R")
ROWS = [[0, 254, 7, 0], [0.5, 235.25, 14.5, 11.25], [1, 1198.125, 26.75, 36.5]]
EXPECTED = [[F(cell) for cell in row] for row in ROWS]
ARRAY = np.array(ROWS)
FRAME = pd.DataFrame(ROWS, columns=["t", *SIR])
BODY = "0,254,7,0\n0.5,235.25,14.5,11.25\n1,1198.125,26.75,36.5\n"
CLEAN = "t,S,I,R\n" + BODY


def content(table):
    return [list(row) for row in zip(first(table).times, *values(table).values(), strict=True)]


def first(table):
    return next(iter(table.columns.values()))


def values(table):
    return {name: column.values for name, column in table.columns.items()}


def numbered(body, separator):
    return "".join(f'"{n}",{line}\n' for n, line in enumerate(body.splitlines(), 1)).replace(",", separator)


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", **options):
        path = tmp_path / "run.csv"
        path.write_bytes(text.encode(encoding))
        return read_table(path, SIR, **options)

    return read


WRITERS = {
    "savetxt": lambda path: np.savetxt(path, ARRAY),
    "savetxt header": lambda path: np.savetxt(path, ARRAY, header="My run of S in time\nt S I R", footer="end"),
    "savetxt other separator": lambda path: np.savetxt(path, ARRAY[:, ::-1], delimiter=",", header="R I S t"),
    "savetxt commas in header": lambda path: np.savetxt(path, ARRAY[:, ::-1], fmt="%12.4f", header="R, I, S, t"),
    "savetxt bare header": lambda path: np.savetxt(path, ARRAY[:, ::-1], delimiter=",", header="R I S t", comments=""),
    "pandas": FRAME.to_csv,
    "pandas time index": FRAME.set_index("t").to_csv,
    "pandas unnamed": lambda path: pd.DataFrame(ROWS).to_csv(path, index=False),
    "pandas german": lambda path: FRAME.to_csv(path, sep=";", decimal=",", encoding="utf-8-sig"),
    "pandas quoted commas": lambda path: FRAME.to_csv(path, decimal=",", index=False),
    "pandas utf-16": lambda path: FRAME.to_csv(path, sep="\t", encoding="utf-16"),
    "pandas to_string": FRAME.to_string,
    "pandas excel": lambda path: FRAME.to_excel(path, startrow=2, startcol=1, engine="openpyxl"),
}


@pytest.mark.parametrize("writer", WRITERS)
def test_files_as_libraries_write_them(tmp_path, writer):
    path = tmp_path / ("run.xlsx" if "excel" in writer else "run.txt")
    WRITERS[writer](path)
    assert content(read_table(str(path), SIR)) == EXPECTED


FORMS = {
    "R write.csv": '"","time","S","I","R"\n' + numbered(BODY, ","),
    "R write.csv2": '"";"time";"S";"I";"R"\n' + numbered(BODY, ";").replace(".", ","),
    "R write.table": '"time" "S" "I" "R"\n' + numbered(BODY, " "),
    "MATLAB": "% t S I R\n" + "".join("".join(f"{cell:16.7e}" for cell in row) + "\n" for row in ROWS),
    "Fortran": "".join("".join(f"{cell:16.7E}" for cell in row) + "\n" for row in ROWS).replace("E", "D"),
    "Excel": "sep=;\nRun 3, März;;;;\n;;;;\nTIME;s;i;r;\n" + BODY.replace(",", ";").replace("\n", ";\n") + ";;;;\n",
    "thousands": CLEAN.replace("1198.125", '"1,198.125"'),
    "German thousands": CLEAN.replace(",", "\t").replace(".", ",").replace("1198", "1.198"),
    "spaces and commas": CLEAN.replace(",", " ").replace(".", ","),
    "aligned with tabs": CLEAN.replace(",", "\t").replace("\t254\t", "\t\t254\t\t"),
    "units in the header": "t (days)  S(t)  Infected  R [people]\n" + BODY.replace(",", "  "),
    "units below": "t,S,I,R\ndays,people,people,people\n" + BODY,
    "parameters above": "beta,0.0178\n254,7\n\n" + CLEAN,
    "numbered with #": "#,t,S,I,R\n" + numbered(BODY, ","),
    "labels": "t,S,I,R,note\n" + BODY.replace("\n", ',"a, ""b""\nc"\n'),
    "comments": CLEAN.replace("\n0.5", '\n# it"s 1,2,3\n\n0.5'),
}


@pytest.mark.parametrize("form", FORMS)
def test_files_as_programs_and_people_write_them(read, form):
    assert content(read(FORMS[form], "cp1252")) == EXPECTED


def test_spaces_between_decimal_commas_are_not_thousands_separators(read):
    assert content(read("t S\n0,0 254,0\n0,5 235,25\n")) == [[0, 254], [0.5, 235.25]]


def test_what_is_not_read_is_noted(read):
    table = read("My run\nday,t,I,N\n\n9,2,5,1\n#9,3,5,1\n9,1,6,1\n9,1,7,1\n")
    assert (first(table).rows, first(table).times, values(table)) == ((4, 6, 7), (2, 1, 1), {"I": (5, 6, 7)})
    assert all(part in " ".join(table.notes) for part in ("'My run'", "'day'", "'N'", "row 5"))
    assert "read as t, S, I, R" in read(BODY).notes[0]
    assert read(CLEAN).notes == ()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (CLEAN.replace("14.5", ""), "row 3, column I: the cell is empty"),
        (CLEAN.replace("11.25", "").replace(",", "\t"), "row 3, column R: the cell is empty"),
        (CLEAN.replace("14.5", "").replace(",", " "), "row 3 has 3 of the 4 cells"),
        (CLEAN.replace("14.5", "NaN"), "row 3, column I.*missing"),
        (CLEAN.replace("0,254,7,0", "NA,NA,NA,NA"), "row 2, column t.*missing"),
        (CLEAN.replace("0.5,", "#N/A,"), "row 3, column t.*missing"),
        (CLEAN.replace("14.5", "Inf"), "row 3.*not finite"),
        (CLEAN.replace("14.5", "1e999999999"), "row 3.*exponent"),
        (CLEAN.replace(".", ","), "row 3 has 8 cells"),
        (BODY.replace("254,7", ","), "row 1, column S.*empty"),
        (CLEAN + "Total,1,2,3\n", "row 5.*not a number"),
        (CLEAN + CLEAN, "row 5.*not a number"),
        (BODY + CLEAN, "row 1 has numbers"),
        ("t;S\n0,5;2.5\n", "row 2.*one decimal mark"),
        ("t\tS\n1\t1,234\n", "row 2.*ambiguous"),
        ("t;S\n1;1.234\n", "row 2.*ambiguous"),
        ("t S I\n0 9 1 0\n1 8 2 0\n", "one cell more"),
        ("t,S,S\n0,1,2\n", "both stand for S"),
        ("x,S\n0,1\n", "no column is called t"),
        ("time,1,2,3\n" + BODY, "--columns t,S,I,R"),
        ("# t x y z\n" + BODY, "--columns t,S,I,R"),
        ("0 1\n1 2\n", "2 columns and no header"),
        ("t,S\n", "no rows"),
        ("", "no rows"),
        ("PK\x03\x04 broken", "not a readable .xlsx"),
        pytest.param("1 " * 5000, "transpose", id="wide"),
        pytest.param('t,S\n0,"' + "1" * 200_000 + '"\n', "row 2", id="long cell"),
    ],
)
def test_messages(read, text, cause):
    with pytest.raises(InputError, match=rf"run\.csv: .*{cause}"):
        read(text)


def test_options_settle_what_is_open(read):
    assert values(read("t\tS\n1\t1,234\n", decimal="comma"))["S"] == (F("1.234"),)
    assert values(read("t\tS\n1\t1,234\n", decimal="."))["S"] == (1234,)
    for header in ("", "time,1,2,3\n", "Var1,Var2,Var3,Var4\n"):
        assert content(read(header + BODY, columns="t,S,I,R")) == EXPECTED
    assert values(read(BODY, columns=["t", "-", "I", "-"])) == {"I": (7, 14.5, 26.75)}
    for columns in ("t=Zeit, S=x", {"t": "Zeit", "S": "x"}):
        assert content(read("Zeit,x,I,R\n" + BODY, columns=columns)) == EXPECTED


@pytest.mark.parametrize(
    "options",
    [{"columns": "t,S"}, {"columns": "t,S,S,R"}, {"columns": "t,S,I,X"}, {"columns": "S=x"},
     {"decimal": "x"}, {"sheet": "a"}],
    ids=str,
)  # fmt: skip
def test_bad_options(read, options):
    with pytest.raises(InputError, match=next(iter(options)).removesuffix("s")):
        read(CLEAN, **options)


def test_row_limit(read, monkeypatch):
    monkeypatch.setattr(grid, "MAX_TABLE_ROWS", 2)
    with pytest.raises(InputError, match="limit of 2 rows"):
        read(CLEAN)


def test_workbooks(tmp_path):
    path, book = tmp_path / "run.xlsx", openpyxl.Workbook()
    book.active.append(["Read me"])
    sheet = book.create_sheet("first")
    for row in (["Title"], [], ["Time", *SIR], *ROWS):
        sheet.append(row)
    sheet["B5"] = "235,25"
    book.save(path)
    table = read_table(path, SIR)
    assert (content(table), first(table).rows) == (EXPECTED, (4, 5, 6))
    assert "'Sheet' was not read" in table.notes[0]

    book.copy_worksheet(sheet).title = "second"
    for cell, cause in ((None, "empty"), (datetime.date(2020, 1, 1), "not a number"), (True, "not a number")):
        book["second"]["D6"] = cell
        book.save(path)
        with pytest.raises(InputError, match=f"row 6, column R.*{cause}"):
            read_table(path, SIR, sheet="second")
    with pytest.raises(InputError, match="--sheet"):
        read_table(path, SIR)
    with pytest.raises(InputError, match="Did you mean 'first'"):
        read_table(path, SIR, sheet="frist")


@pytest.mark.parametrize(
    "source",
    [
        ROWS,
        ARRAY,
        FRAME,
        FRAME.set_index("t"),
        pd.DataFrame(ROWS),
        FRAME.to_dict("list"),
        FRAME.to_records(index=False),
    ],
    ids=lambda source: type(source).__name__,
)
def test_tables_in_memory(source):
    assert content(read_table(source, SIR)) == EXPECTED


def test_floats_mean_the_decimals_that_they_print_as():
    frame = pd.DataFrame({"t": [0.1], "S": np.array([0.1], dtype="float32"), "I": [F(1, 3)]})
    assert content(read_table(frame, SIR)) == [[F(1, 10), F(1, 10), F(1, 3)]]


def test_solve_ivp():
    result = solve_ivp(lambda t, y: [-y[0], y[0]], (0, 1), [1, 0], t_eval=[0, 0.1])
    table = read_table(result, ("S", "I"))
    assert (first(table).times, values(table)["I"][1]) == ((0, F(1, 10)), F(str(result.y[1, 1])))
    assert list(values(read_table(result, SIR, columns="t,S,R"))) == ["S", "R"]
    with pytest.raises(InputError, match="2 components"):
        read_table(result, SIR)
    assert "stopped early" in read_table(solve_ivp(lambda t, y: y**2, (0, 2), [1]), ("S",)).notes[0]


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ({"t": [0, 1], "S": [1]}, "one value for each time"), ({"t": 0, "S": 1}, "not a list"), ({}, "no rows"),
        ({"t": [0, 1], "S": [1, np.nan]}, "row 2, column S"), (np.zeros(3), "not a table"), (None, "not a table"),
        (ARRAY.T, "3 columns"), (ARRAY + 1j, "not a number"), ("no-such-file.csv", "cannot read"),
    ],
    ids=lambda value: type(value).__name__,
)  # fmt: skip
def test_bad_sources(source, cause):
    with pytest.raises(InputError, match=cause):
        read_table(source, SIR)


def test_any_mix_of_styles_reads_like_a_clean_file(read):
    rng = random.Random(6)
    for _ in range(400):
        names = ["t", *rng.sample(SIR, rng.randint(1, 3))]
        rng.shuffle(names)
        style, mark = rng.choice(["{:.2f}", "{:.6e}", "{:.5f}"]), rng.choice(".,")
        rows = [[style.format(rng.uniform(0, 5000)) for _ in names] for _ in range(rng.randint(1, 6))]
        separator = rng.choice([",", ", ", ";", "\t", " ", "   "])
        quote = '"' if mark in separator or rng.random() < 0.2 else ""
        lines = [[rng.choice([name, name.lower(), name.upper()]) for name in names], *rows]
        if rng.random() < 0.3:
            lines = [[str(index or "id"), *line] for index, line in enumerate(lines)]
        lines = [separator.join(quote + cell.replace(".", mark) + quote for cell in line) for line in lines]
        lines.insert(rng.randint(0, len(lines)), "")
        title = rng.choice([[], ["Résultats, 2020; run 3"], ["# S and I in time", "# beta = 0.5"]])
        text = rng.choice(["\n", "\r\n", "\r"]).join(title + lines)
        table = read(text, rng.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]))
        expected = {name: tuple(F(row[index]) for row in rows) for index, name in enumerate(names)}
        assert {"t": first(table).times, **values(table)} == expected, text


def test_damage_to_one_row_never_changes_another(read):
    rng = random.Random(7)
    refused = 0
    for _ in range(600):
        lines = CLEAN.splitlines()
        place = rng.randrange(len(lines[2]))
        junk = "".join(rng.choices('",;. \te-x#%0', k=rng.randint(1, 3)))
        lines[2] = lines[2][:place] + junk + lines[2][place + rng.randrange(3) :]
        try:
            table = read("\n".join(lines))
        except InputError:
            refused += 1
        else:
            assert [content(table)[0], content(table)[-1]] == [EXPECTED[0], EXPECTED[-1]]
            assert len(first(table).rows) == 3 or "row 3" in table.notes[0]
    assert 300 < refused < 590
