"""Rules that hold across the source."""

import ast
import re
import sys
from pathlib import Path

import pytest

import sirverify
from tools.mutate import mutants

ROOT = Path(__file__).parents[2]
SOURCES = {path.relative_to(ROOT / "sirverify").as_posix(): path for path in (ROOT / "sirverify").rglob("*.py")}
LAYERS = [
    ("version", "limits", "exceptions", "checker"),
    ("syntax",),
    ("rigor",),
    ("models",),
    ("solver",),
    ("methods",),
    ("certify",),
    ("ledger", "inputs", "certificates"),
    ("report", "crosscheck"),
    ("api",),
    ("public", "testing"),
    ("__init__",),
    ("cli",),
    ("__main__",),
]
HEIGHT = {name: height for height, names in enumerate(LAYERS) for name in names}


def text(file):
    return SOURCES[file].read_text(encoding="utf-8")


def imports(file):
    for node in ast.walk(ast.parse(text(file))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0 or layer(file) == "checker", f"{file} has a relative import"
            yield from (f"{'.' * node.level}{node.module}.{alias.name}" for alias in node.names)


def layer(file):
    return file.split("/")[0].removesuffix(".py")


def own_imports(file):
    parts = (name.split(".") for name in imports(file))
    return {name[1] if name[1:] and name[1] in HEIGHT else "__init__" for name in parts if name[0] == "sirverify"}


def test_imports_point_down():
    upward = [
        (file, other)
        for file in SOURCES
        for other in own_imports(file)
        if other != layer(file) and HEIGHT[other] >= HEIGHT[layer(file)]
    ]
    assert upward == []


@pytest.mark.parametrize(
    ("library", "allowed"),
    [
        ("flint", {"rigor", "models", "solver", "methods", "certify", "ledger", "certificates", "api"}),
        ("mpmath", {"crosscheck"}),
    ],
)
def test_proof_and_cross_check_share_no_arithmetic(library, allowed):
    assert {layer(file) for file in SOURCES if any(name.split(".")[0] == library for name in imports(file))} <= allowed


def test_reports_and_the_cross_check_use_no_mathematics_of_the_proof():
    for file in SOURCES:
        if layer(file) in ("report", "crosscheck"):
            assert not own_imports(file) & {"rigor", "solver", "methods", "certify", "ledger", "certificates"}, file


@pytest.mark.parametrize(
    ("raw_form", "owners"),
    [
        (r"ctx\.(prec|cap)\b[^=\n]*= ", {"rigor/scope.py", "rigor/balls.py"}),
        (r"arb_series\(", {"rigor/balls.py"}),
        (r"acb\.integral", {"rigor/quadrature.py"}),
        (r"nonnegative_part|\.chop\(|\"approx\"|ctx\.workprec|radius=False", set()),
    ],
)
def test_python_flints_traps_stay_in_one_place(raw_form, owners):
    assert {file for file in SOURCES if layer(file) != "crosscheck" and re.search(raw_form, text(file))} <= owners


def test_the_checker_is_small_and_stands_alone():
    files = [file for file in SOURCES if layer(file) == "checker"]
    assert sum(len(text(file).splitlines()) for file in files) <= 1000
    modules = {name.split(".")[0] for file in files for name in imports(file) if not re.match(r"\.\w", name)}
    assert modules <= set(sys.stdlib_module_names) - {"ast", "decimal", "importlib", "pickle", "subprocess"}
    assert {name for file in files for name in imports(file) if name.startswith("math")} == {"math.factorial"}
    for node in (node for file in files for node in ast.walk(ast.parse(text(file)))):
        assert not (isinstance(node, ast.Constant) and isinstance(node.value, float | complex))
        assert not (isinstance(node, ast.Name) and node.id in ("float", "eval", "exec", "compile", "__import__"))


def test_every_lemma_is_both_proved_and_used():
    pages = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "docs").glob("*.md"))
    proved = set(re.findall(r'#+ Lemma "([^"]+)"', pages))
    assert proved == {name for file in SOURCES for name in re.findall(r'[Ll]emma "([^"]+)"', text(file))}


def test_every_mutant_still_applies():
    for mutant in mutants():
        assert mutant.applied() != text(mutant.file)


def test_every_public_name_loads():
    assert "errors" in dir(sirverify)
    assert all(not isinstance(getattr(sirverify, name), type(sirverify)) for name in sirverify.__all__)
