"""The headings of COPASI and libRoadRunner, as versions 4.49 and 2.12 write them."""

import pytest

from sirverify.inputs.quantities import Quantities
from sirverify.inputs.table import read_table

MODEL = Quantities(
    ["S", "I", "H", "cum"], derived=["total", "inc"], constants=["B", "town", "W", "k"],
    homes={"S": "town", "I": "town", "H": "W", "B": "W"}, has_ids=True,
    titles={"S": "Healthy, so far", "I": "Infected (all)", "H": "Infected (all)", "town": "The town", "inc": "new 1"},
)  # fmt: skip


def keys(tmp_path, header, quantities=MODEL):
    """The key of each column after the first, or None if it was not read."""
    separator = "\t" if "\t" in header else ","
    count = header.strip().count(separator)
    (tmp_path / "table.txt").write_text(f"{header}\n{separator.join(map(str, range(count + 1)))}\n", encoding="utf-8")
    read = {column.values[0]: key for key, column in read_table(tmp_path / "table.txt", quantities).columns.items()}
    return [read.get(number) for number in range(1, count + 1)]


@pytest.mark.parametrize(
    ("header", "expected"),
    [
        ("time,[S],S,B,total,k,S',init(S)", ["[S]", "S", "B", "total", "k", None, None]),
        (
            '# Time\tInfected (all){"The town"}\tHealthy, so far\tInfected (all){W}\tValues[cum]\t',
            ["I", "S", "H", "cum"],
        ),
        (
            "Time\t[Healthy, so far]\tCompartments[The town].Volume\t(new 1).Flux\tValues[k]",
            ["[S]", "town", "inc", "k"],
        ),
        ("Time\tB.ParticleNumber\tHealthy, so far.Rate\tValues[cum].Rate\t[S]_0", ["amount(B)", None, None, None]),
        ("t,[s] (mM),amount(I),Total", ["[S]", "amount(I)", "total"]),
    ],
)
def test_headings(tmp_path, header, expected):
    assert keys(tmp_path, header) == expected


def test_copasi_writes_names_and_roadrunner_ids(tmp_path):
    swapped = Quantities(["a", "b"], ["p"], ["V"], {"a": "V", "b": "V"}, {"a": "b", "b": "a", "p": "a"})
    assert keys(tmp_path, "time,[a],b", swapped) == ["[a]", "b"]
    assert keys(tmp_path, "Time,a,[b],Values[a]", swapped) == ["b", "[a]", "p"]


def test_an_id_may_be_t_or_time(tmp_path):
    assert keys(tmp_path, "time,t,time", Quantities(["t_"], ["time"], titles={"t_": "t"})) == ["t_", "time"]


def test_a_plain_heading_means_a_constant_only_in_a_model_with_species(tmp_path):
    assert keys(tmp_path, "t,S,N,Values[k]", Quantities(["S"], constants=["N", "k"])) == ["S", None, "k"]
