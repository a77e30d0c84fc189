"""Format 1 lets a model use the name caputo. That must never hide an order that is misplaced."""

import pytest
from truth import holds, mp

import sirverify as sv

pytestmark = pytest.mark.filterwarnings("ignore:.*the model is ordinary")


@pytest.fixture
def load(tmp_path):
    def loaded(text):
        (tmp_path / "case.toml").write_text("horizon = 1\n" + text.replace("; ", "\n"))
        return sv.load_case(tmp_path / "case.toml")

    return loaded


@pytest.mark.parametrize("name", ["caputo", "Caputo"])
def test_a_parameter_of_that_name_is_a_parameter(name, load):
    case = load(f'[equations]; x = "-{name}*x"; [parameters]; {name} = 0.5; [initial]; x = 1')
    assert holds(sv.solve(case).at(1)["x"], mp.exp(-0.5))
    assert any("the model is ordinary" in warning for warning in case.warnings())
    assert holds(sv.solve(case.with_values({name: "1/4"})).at(1)["x"], mp.exp(-0.25))
    slow, fast = sv.sweep(case, f"{name}=0.5,2", method="taylor", order=0, until=1, jobs=1)
    assert holds(slow.error.value, 1 - mp.exp(-0.5)) and holds(fast.error.value, 1 - mp.exp(-2))


def test_a_compartment_of_that_name_is_a_compartment(load):
    case = load('[equations]; x = "-x"; caputo = "x"; [initial]; x = 1; caputo = 0')
    assert holds(sv.solve(case.with_values({"caputo": 2})).at(1)["caputo"], 3 - mp.exp(-1))


@pytest.mark.parametrize(
    "text",
    [
        '[equations]; x = "-x"; [parameters]; caputo = 0.9; [initial]; x = 1',
        '[equations]; x = "-x"; [initial]; x = 1; caputo = 0.9',
        '[equations]; x = "-x"; caputo = 0.9; [initial]; x = 1',
        '[equations]; x = "-2^caputo*x"; [parameters]; caputo = 0.9; [initial]; x = 1',
        '[equations]; x = "-2^Caputo*x"; [parameters]; Caputo = 0.9; [initial]; x = 1',
        '[equations]; x = "-2^caputo*x"; caputo = 0.9; [initial]; x = 1',
        '[equations]; x = "-caputo*x"; [definitions]; caputo = 0.9; [initial]; x = 1',
        'caputo = 0.9; [equations]; x = "-caputo*x"; [parameters]; caputo = 0.9; [initial]; x = 1',
        'model = "sir"; [parameters]; beta = "2^caputo"; gamma = 1; caputo = 0.9; [initial]; S = 1',
    ],
)
def test_a_misplaced_order_is_refused(text, load):
    with pytest.raises(sv.InputError, match=r"caputo|Caputo") as refusal:
        load(text)
    assert "above the first [section]" in str(refusal.value)


def test_the_library_refuses_it_too():
    with pytest.raises(sv.InputError, match="order of the derivative"):
        sv.Case.custom(equations={"x": "-x"}, parameters={"caputo": 0.9}, initial={"x": 1}, horizon=1)
    with pytest.raises(sv.InputError, match="order of the derivative"):
        sv.Case.of_model("sir", {"beta": "2^caputo", "gamma": 1, "caputo": 0.9}, {"S": 1}, 1)
