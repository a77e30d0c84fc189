import json
import random
from fractions import Fraction as F
from pathlib import Path

import pytest

from sirverify.exceptions import InputError
from sirverify.inputs.casefile import builtin_names, builtin_text, case_from_mapping, load_case
from sirverify.models.case import Case, Expectation, TableRequest

SEIR = Path(__file__).parents[2] / "examples" / "seir.toml"
TEXT = """title = "Pest in Köln"
model = "sir"
horizon = 6

[parameters]
beta = 0.0178
gamma = 2.73

[initial]
S = 254
I = 7
"""
CASE = Case.sir(beta="0.0178", gamma="2.73", S=254, I=7, horizon=6, title="Pest in Köln", name="mine")
REQUESTS = """
[[verify]]
method = "HAM"
orders = "1..3"
until = inf
options = { h = -0.5, decay = "1/3", flag = true, n = 2 }

[[expect]]
method = "asymptotic"
order = 25
compartment = "s"
max_error = 0.52
until = 2.5
"""


@pytest.fixture
def load(tmp_path):
    def load(content):
        path = tmp_path / "mine.toml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_case(path)

    return load


@pytest.mark.parametrize("name", [*builtin_names(), SEIR], ids=lambda name: Path(name).stem)
def test_shipped_cases_are_clean_and_echo_exactly(name):
    case = load_case(name)
    assert case.title
    assert case.warnings() == ()
    assert case_from_mapping(json.loads(json.dumps(case.to_dict()))) == case


def test_built_in_cases(load):
    assert len(builtin_names()) == 19
    assert load_case("Eyam").parameters == {"beta": F(178, 10000), "gamma": F(273, 100)}
    assert load(builtin_text("portugal")).initial["A"] == F(40, 30887727)
    for read in (load_case, builtin_text):
        with pytest.raises(InputError, match="Did you mean 'eyam'"):
            read("eyem")


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_encodings(load, encoding, ending):
    case = load(TEXT.replace("\n", ending).encode(encoding))
    assert case == CASE
    assert bool(case.warnings()) == (encoding == "cp1252")


def test_a_stray_byte_leaves_the_rest_as_utf8(load):
    assert load(TEXT.encode() + b"# caf\xe9\n") == CASE


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("beta", "β"), ("beta", '"β"'), ("beta", "r"), ("gamma", "α"), ("gamma", "Gamma"), ("S =", "S0 ="),
        ("S =", "s_0 ="), ("S =", "S(0) ="), ("I =", "I₀ ="), ("[initial]", "[INITIAL]"), ('"sir"', "“SIR”"),
        ("0.0178", '"178/10^4"'), ("0.0178", "1.78e−2"), ("254", "2_54.0"), (" = ", "\u00a0=\u00a0"),
        ("2.73", "2.73 # it's β = 1\nN = 261"),
        ("[parameters]\nbeta = 0.0178\ngamma = 2.73", "parameters = {β = 0.0178, γ = 2.73}"),
        (TEXT, f"```toml\n{TEXT}```\n"),
    ],
)  # fmt: skip
def test_other_spellings(load, old, new):
    assert load(TEXT.replace(old, new)) == CASE


def test_text_and_digits_are_kept(load):
    title = "a, β = “1” − #\nγ = 2"
    case = load(TEXT.replace('"Pest in Köln"', f'"""{title}"""').replace("2.73", "0.1000000000000000000000001"))
    assert (case.title, case.gamma) == (title, F(10**24 + 1, 10**25))


def test_requests(load):
    case = load(TEXT + REQUESTS)
    assert case.verify == (
        TableRequest("ham", (1, 2, 3), "inf", {"h": "-0.5", "decay": "1/3", "flag": "true", "n": "2"}),
    )
    assert case.expect == (Expectation("asymptotic", 25, "S", F(13, 25), F(5, 2)),)
    assert {case: 1}[case_from_mapping(case.to_dict())] == 1
    assert case.with_values({"S": 1}).expect == ()
    assert case.with_values({"S": 1}, keep_expectations=True).expect == case.expect


def test_equations_may_be_keyed_as_derivatives(load):
    text = SEIR.read_text(encoding="utf-8").replace('S = "', "S' = \"").replace('E = "', 'dE/dt = "')
    assert load(text).right_hand_sides == load_case(SEIR).right_hand_sides


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("gamma", "gama", "Did you mean 'gamma'"), ("horizon", "horizn", "Did you mean 'horizon'"),
        ("max_error", "maxerror", r"\[\[expect\]\] number 1.*'max_error'"), ('"sir"', '"seir"', r"\[equations\]"),
        ("gamma = 2.73", "", "no value is given for gamma"), ("horizon = 6", "", "horizon is missing"),
        ('model = "sir"', "", "no model"), ("[parameters]", "", "above it"), ("I = 7", "I = 7\nhorizon = 1", "Move it"),
        ("2.73", "2.73\nS0 = 1", r"\[initial\]"), ("2.73", "2.73\nN = 300", "261"), ("2.73", "2.73\nr = 1", "twice"),
        ("gamma", "R0", "not a parameter"), ("2.73", "-2.73", "negative"), ("2.73", "nan", "finite"),
        ("2.73", "true", "not a number"), ("2.73", "2,73", "line 7.*point"), ("2.73", "1/3", "line 7.*quotes"),
        ("2.73", ".5", "line 7.*each side"), ("I = 7", "I = 7\nI = 8", "line 12.*once"),
        ("2.73", "1e999999999", "exponent"),
        ('"1..3"', "1000000000", "limit"), ('"s"', '"X"', "unknown compartment"), ("25\n", '"1..2"\n', "one number"),
        ("title", 'name = "../x"\ntitle', "report file"), ("I = 7", 'I = 7\n[equations]\nS = "1"', "both"),
        pytest.param("2.73", "9" * 5000, "digits", id="digits"),
        pytest.param("2.73", "[" * 10_000, "nested", id="brackets"),
        pytest.param("gamma", "a." * 10_000 + "a", "nested", id="dots"),
        pytest.param("2.73", "2.73 #" + "x" * 10**6, "limit of 1 MB", id="size"),
    ],
)  # fmt: skip
def test_messages(load, old, new, cause):
    with pytest.raises(InputError, match=rf"mine\.toml: .*{cause}"):
        load((TEXT + REQUESTS).replace(old, new))


def test_what_is_no_case_file(load, tmp_path):
    with pytest.raises(InputError, match="directory"):
        load_case(tmp_path)
    with pytest.raises(InputError, match="empty"):
        load("")
    with pytest.raises(InputError, match="not a text file"):
        load(b"PK\x03\x04\x00\x00\x08\x09" * 9)


def test_damaged_files_are_read_or_refused(load):
    rng = random.Random(5)
    sources = [(TEXT + REQUESTS).encode(), SEIR.read_bytes()]
    refused = 0
    for _ in range(800):
        data = bytearray(rng.choice(sources))
        place = rng.randrange(len(data))
        data[place : place + rng.randrange(4)] = rng.choices(b"\"'[]{}=,.#\n 0e-S\\\xff\x00", k=rng.randrange(3))
        try:
            case = load(bytes(data))
        except InputError:
            refused += 1
        else:
            assert case_from_mapping(case.to_dict()) == case
    assert 100 < refused < 750


@pytest.mark.parametrize("junk", [None, True, -1, 1.5, "x", [], [[]], [{}], {}, {"a": {}}, {1: 2}], ids=repr)
def test_values_of_the_wrong_type_raise_only_input_errors(load, junk):
    refused = 0
    for source in (load(TEXT + REQUESTS), load_case(SEIR)):
        data = source.to_dict()
        sections = [data[key] for key in ("parameters", "initial", "equations") if key in data]
        for table in (data, *sections, *data.get("verify", ()), *data.get("expect", ())):
            for key, kept in table.items():
                table[key] = junk
                try:
                    case_from_mapping(data)
                except InputError:
                    refused += 1
                table[key] = kept
    assert refused >= 15
