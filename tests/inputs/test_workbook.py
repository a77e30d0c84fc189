"""Workbooks in which what is stored is not what is seen."""

import datetime
import re
import zipfile

import openpyxl
import pytest

from sirverify.exceptions import InputError
from sirverify.inputs import sheet as sheet_module
from sirverify.inputs.table import read_table

SIR = ("S", "I", "R")


@pytest.fixture
def book():
    book = openpyxl.Workbook()
    for row in (["t", "S"], [0, 990], [1, 985]):
        book.active.append(row)
    return book


@pytest.fixture
def read(book, tmp_path):
    def read(cells=(), patches=(), **options):
        """`patches` rewrite the XML, as the programs that openpyxl cannot imitate write it."""
        for name, value in dict(cells).items():
            book.active[name] = value
        book.save(tmp_path / "plain.xlsx")
        with zipfile.ZipFile(tmp_path / "plain.xlsx") as plain, zipfile.ZipFile(tmp_path / "run.xlsx", "w") as run:
            for name in plain.namelist():
                text = plain.read(name).decode()
                for pattern, replacement in patches:
                    text = re.sub(pattern, replacement, text)
                run.writestr(name, text)
        return read_table(tmp_path / "run.xlsx", SIR, **options)

    return read


NO_VALUE = r"<v ?/>|<v></v>"
CALCULATED = (' fullCalcOnLoad="1"', "")


@pytest.mark.parametrize(
    ("cells", "patches", "name"),
    [
        ({"A4": "=A3+1", "B4": "=B3-100"}, [], "A4"),
        ({"A2": "=0", "B2": "=990"}, [], "A2"),
        ({"A1": "=0", "B1": "=990", "C1": "=10", "D1": "=0"}, [], "A1"),
        ({"C1": '="I"', "C2": 10, "C3": 99}, [], "C1"),
        ({"B3": "=B2-5"}, [(NO_VALUE, ""), CALCULATED], "B3"),
        pytest.param({"A4": "=A3+1", "B4": "=B3-100"}, [(NO_VALUE, "<v>0</v>")], "A4", id="XlsxWriter's zeros"),
    ],
)
def test_a_formula_with_no_saved_value_is_refused_by_name(read, book, cells, patches, name):
    if "A1" in cells:
        book.active.delete_rows(2, 2)
    with pytest.raises(InputError, match=f"cell {name} holds a formula with no saved value.*save it"):
        read(cells, patches)


def test_saved_values_of_formulas_are_read(read):
    assert read({"B3": "=B2-990"}, [(NO_VALUE, "<v>0</v>"), CALCULATED]).columns["S"].values == (990, 0)
    assert read({"B3": "=B2-5"}, [(NO_VALUE, "<v>985</v>")]).columns["S"].values == (990, 985)
    blank = [(r'(<c r="[AB]3")>', r'\1 t="str">')]
    assert read({"A3": '=""', "B3": '=""'}, blank).columns["S"].values == (990,)


def test_cells_beside_the_table_move_nothing_and_are_noted(read):
    table = read({"C2": "=B2*2", "C3": 7, "ALL900000": "stray"})
    assert table.columns["S"] == ((2, 3), (0, 1), (990, 985))
    assert all(part in " ".join(table.notes) for part in ("900000", "Column 3 ", "Column 1000 "))


def test_a_column_with_no_heading_shifts_no_other(read):
    assert read({"C2": 5, "C3": 6, "B3": 995}).columns["S"].values == (990, 995)
    with pytest.raises(InputError, match="one cell more"):
        read({"A2": 1, "A3": 2})


def test_a_cell_far_out_is_refused_at_once(read, monkeypatch):
    monkeypatch.setattr(sheet_module, "MAX_SHEET_CELLS", 1000)
    with pytest.raises(InputError, match="cell ALL3 lies past the limit"):
        read({"ALL3": 1})
    monkeypatch.undo()
    with pytest.raises(InputError, match="cell XFD1048576 lies past the limit"):
        read({"XFD1048576": 1})


def test_what_is_hidden_or_scaled_is_read_as_stored_and_noted(read, book):
    book.active.row_dimensions[3].hidden = book.active.column_dimensions["B"].hidden = True
    book.active["B2"].number_format, book.active["B3"].number_format = "0.0%", "#,##0.00"
    book.calculation.calcMode = "manual"
    table = read()
    assert table.columns["S"].values == (990, 985)
    parts = ("Hidden rows were read like the others: 3", "others: B", "B2 is shown in percent", "may be old")
    assert all(part in note for part, note in zip(parts, table.notes, strict=True))


def test_a_hidden_sheet_is_not_chosen_over_one_that_is_seen(read, book):
    book.copy_worksheet(book.active).sheet_state = "hidden"
    with pytest.raises(InputError, match=r"'Sheet', 'Sheet Copy' \(hidden\)"):
        read({"A1": "Zeit"})
    assert read(sheet="Sheet Copy").columns["S"].values == (990, 985)


@pytest.mark.parametrize(
    ("value", "cause"),
    [("#DIV/0!", "mark of an error"), ("#N/A", "missing"), (datetime.time(1), "time of day"),
     (datetime.timedelta(days=2), "time of day"), (datetime.date(2020, 3, 1), "a date")],
)  # fmt: skip
def test_cells_that_are_no_numbers_are_named(read, value, cause):
    with pytest.raises(InputError, match=f"row 2, column t.*{cause}"):
        read({"A2": value, "B2": value})
