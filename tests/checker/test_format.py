"""Format 1 opens in every release, however it was saved, and a damaged file is refused.

The files in format-1/ stand for those that papers cite. Never write them again.
"""

import json
from contextlib import suppress
from pathlib import Path
from random import Random

import pytest
from documents import places

from sirverify.checker.certificate import MAX_BYTES, Certificate
from sirverify.checker.failures import NotACertificateError, NotShownError
from sirverify.checker.theorem import proved_theorem

STORED = {path.stem: path.read_bytes() for path in Path(__file__).with_name("format-1").glob("*.json")}
SMALL = STORED["events"]


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("events", "at t = 1 and every 1 after that, S becomes 0.8*S"),
        ("exchange", "relative error |1 - f(t)/I(t)|"),
        ("frame", "x(80) lies in"),
        ("functions", "is defined on all of [0, 1]"),
        ("outbreak", "S(t) > f(t) on that whole interval"),
    ],
)
def test_format_1_opens(name, words):
    theorem, statement = proved_theorem(STORED[name]), json.loads(STORED[name])["statement"]
    assert words in theorem
    assert all(parent[key] in theorem for parent, key in places(statement) if isinstance(parent[key], str))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_it_may_be_saved_again(encoding):
    text = json.dumps(json.loads(SMALL), indent="\t").replace("\n", "\r\n")
    assert proved_theorem(text.encode(encoding)) == proved_theorem(SMALL)


@pytest.mark.parametrize("name", ["events", "exchange"])
def test_the_order_of_keys_means_nothing(name):
    for is_reversed in (False, True):
        document = json.loads(
            STORED[name], object_pairs_hook=lambda pairs, r=is_reversed: dict(sorted(pairs, reverse=r))
        )
        assert "Theorem" in proved_theorem(json.dumps(document).encode())


def test_a_file_that_is_cut_short():
    for length in [*range(0, len(SMALL) - 2, 41), len(SMALL) - 2]:
        with pytest.raises(NotACertificateError, match="cut short"):
            proved_theorem(SMALL[:length])


def changed(old, new):
    assert old in SMALL
    return SMALL.replace(old, new, 1)


DAMAGED = {
    "too large": (lambda: SMALL + b" " * MAX_BYTES, "larger than"),
    "twice": (lambda: SMALL * 2, "not JSON"),
    "binary": (lambda: Random(1).randbytes(5000), "not JSON"),
    "a list": (lambda: b"[]", '"certificate": 1'),
    "a report": (lambda: b'{"format": 1, "command": "solve"}', '"certificate": 1'),
    "a later format": (lambda: changed(b'"certificate": 1', b'"certificate": 2'), '"certificate": 1'),
    "true for 1": (lambda: changed(b'"certificate": 1', b'"certificate": true'), '"certificate": 1'),
    "deep JSON": (lambda: b"[" * 10**6, "nested too deeply"),
    "a deep formula": (lambda: changed(b'"0.9"', b'"' + b"(" * 9999 + b"1" + b")" * 9999 + b'"'), "nested too deeply"),
    "a long formula": (lambda: changed(b'"0.9"', b'"' + b"1+" * 10**6 + b'1"'), "at most"),
    "a float": (lambda: changed(b'"0.9"', b"0.9"), "as a string"),
    "NaN": (lambda: changed(b'"0.9"', b"NaN"), "as a string"),
    "a huge exponent": (lambda: changed(b'"t": "2"', b'"t": "1e999999999"'), "exact number"),
    "a long number": (lambda: changed(b'"t": "2"', b'"t": "' + b"1" * 10**5 + b'"'), "exact number"),
    "a division by 0": (lambda: changed(b'"t": "2"', b'"t": "1/0"'), "exact number"),
    "other digits": (lambda: changed(b'"t": "2"', '"t": "\u0662"'.encode()), "exact number"),
    "too many bits": (lambda: changed(b'"bits": "', b'"bits": "9999'), "bits must be"),
    "a repeated key": (lambda: changed(b'"t": "2"', b'"t": "3", "t": "2"'), "repeated"),
    "an unknown key": (lambda: changed(b'"t": "2"', b'"t": "2", "note": "and more"'), "unknown"),
    "code": (lambda: changed(b'"0.9"', b"\"__import__('os').getcwd()\""), "no meaning"),
    "a hidden line": (lambda: changed(b'"0.9"', b'"0.9\\r1.9"'), "plain characters"),
    "a comment": (lambda: changed(b'"0.9"', b'"0.9 # + 1"'), "out of place"),
}


@pytest.mark.parametrize("name", DAMAGED)
def test_a_damaged_file(name):
    data, cause = DAMAGED[name]
    with pytest.raises(NotACertificateError, match=cause) as failure:
        proved_theorem(data())
    assert len(str(failure.value)) < 200


@pytest.mark.parametrize("formula", ["9**9**9**9", "exp(exp(exp(99)))", "1e9999**9999", "sin(1e9999)"])
def test_a_huge_value_is_not_computed(formula):
    with pytest.raises((NotShownError, NotACertificateError), match="too"):
        proved_theorem(changed(b'"0.9"', f'"{formula}"'.encode()))


@pytest.mark.parametrize("name", ["events", "exchange", "frame"])
def test_no_part_may_have_another_type(name):
    document = json.loads(STORED[name])
    proof = document["proof"]
    proof["steps"] = proof["steps"][:1]
    for polynomial in proof["steps"][0]["polynomials"]:
        del polynomial["terms"][1:]
    for parent, key in places(document):
        right = parent[key]
        for wrong in (None, False, 7, "7 7", [[]], {"": {}}):
            parent[key] = wrong
            with pytest.raises(NotACertificateError):
                Certificate(json.dumps(document).encode())
        parent[key] = right
    assert Certificate(json.dumps(document).encode()).claims


def test_a_changed_byte_never_crashes_the_checker():
    random, refused = Random(1), 0
    for _ in range(80):
        data = bytearray(SMALL)
        data[random.randrange(1500)] = random.choice(b'0123456789-/.e"[]{}(),* tSI\0\xff')
        refused += 1
        with suppress(NotShownError, NotACertificateError):
            proved_theorem(bytes(data))
            refused -= 1
    assert refused > 50
