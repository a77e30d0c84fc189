import copy
import errno
import json
import os
from contextlib import suppress
from random import Random

import pytest

from sirverify import InputError, report


def contents(folder):
    return {str(path.relative_to(folder)): path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def test_file_names_are_safe_and_distinct():
    assert report.file_names(["my-case", "my case", "Épidémie"]) == ["my-case", "my case", "Épidémie"]
    assert report.file_names(["a", "A", "a-2"]) == ["a", "A-3", "a-2"]
    assert report.file_names(["Index", "claims", "plots"]) == ["Index-2", "claims-2", "plots-2"]
    assert report.file_names(["../x", "..", "nul", "a\n:\udcff"]) == ["_x", "case", "_nul", "a___"]
    assert len(report.file_names(["é" * 300])[0].encode()) == 200


def test_a_saved_name_cannot_leave_the_folder(documents):
    files = report.report_files(documents["errors"] | {"name": "../../x"}, "markdown")
    assert len(files) == 3 and not any(".." in path.split("/") for path in files)


def test_files_get_ordinary_permissions(tmp_path):
    report.check_writable(tmp_path / "new/deep")
    assert contents(tmp_path) == {}
    report.write_files(tmp_path, {"plots/a.png": b"1"})
    (tmp_path / "usual").write_bytes(b"")
    assert (tmp_path / "plots/a.png").stat().st_mode == (tmp_path / "usual").stat().st_mode


@pytest.mark.parametrize(
    ("failure", "raised"),
    [(OSError(errno.ENOSPC, "No space left on device"), InputError), (KeyboardInterrupt(), KeyboardInterrupt)],
)
def test_a_failed_write_changes_nothing(tmp_path, monkeypatch, failure, raised):
    report.write_files(tmp_path, {"a.md": b"old"})
    calls = []

    def fail_second(descriptor):
        calls.append(descriptor)
        if len(calls) == 2:
            raise failure

    monkeypatch.setattr(os, "fsync", fail_second)
    with pytest.raises(raised):
        report.write_files(tmp_path, {"a.md": b"new", "plots/b.png": b"new"})
    assert contents(tmp_path) == {"a.md": b"old"}


def test_obstacles_are_named(tmp_path):
    report.write_files(tmp_path, {"a.md": b"old", "b.md/inner": b""})
    before = contents(tmp_path)
    with pytest.raises(InputError, match=r"a\.md: cannot write: this is a file"):
        report.check_writable(tmp_path / "a.md/below")
    with pytest.raises(InputError, match=r"b\.md: cannot write: a folder has this name"):
        report.write_files(tmp_path, {"a.md": b"new", "b.md": b"new"})
    assert contents(tmp_path) == before


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le"])
def test_a_result_opens_however_it_was_saved(tmp_path, saved, encoding):
    (tmp_path / "a.json").write_text(json.dumps(saved, indent=2), encoding=encoding, newline="\r\n")
    assert report.load_document(tmp_path / "a.json") == saved


def test_a_guessed_code_page_is_not_silent(tmp_path, saved_path):
    (tmp_path / "a.json").write_text(saved_path.read_text().replace("A small", "É small"), encoding="cp1252")
    text = report.render(report.load_document(tmp_path / "a.json"), "text")
    assert "É small" in text and "Windows-1252" in text


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda text: "", "empty"),
        (lambda text: text[:500], r"line \d+, column \d+.*cut short"),
        (lambda text: "[1]", "not a result of sirverify"),
        (lambda text: "[" * 100_000, "nested too deeply"),
        (lambda text: text.replace('"format": 1', '"format": 2'), "format 2.*Upgrade"),
        (lambda text: text.replace('"format": 1', '"format": "x"'), "whole number"),
        (lambda text: text.replace('"format": 1', '"format": NaN'), "NaN"),
        (lambda text: text.replace('"command": "verify"', '"command": "new"'), "unknown command 'new'"),
        (lambda text: text.replace('"upper"', '"uper"'), "damaged: 'upper' is missing"),
        (lambda text: text.replace('"24.6740"', '"<b>"'), "damaged"),
    ],
)
def test_a_bad_file_gets_one_message(tmp_path, saved_path, change, words):
    (tmp_path / "a.json").write_text(change(saved_path.read_text()))
    with pytest.raises(InputError, match=rf"a\.json: .*{words}"):
        report.load_document(tmp_path / "a.json")


def test_damage_anywhere_is_rendered_or_refused(documents, saved, tmp_path):
    random, originals, opened = Random(2), [saved, *documents.values()], 0
    for _ in range(250):
        document = node = copy.deepcopy(random.choice(originals))
        while True:
            key = random.choice(list(node) if isinstance(node, dict) else range(len(node)))
            if not (node[key] and isinstance(node[key], dict | list)) or random.random() < 0.2:
                break
            node = node[key]
        node[key] = random.choice([None, "", "x", -1, 1.5, True, [], {}, [[]], {"a": 1}, "inf", "1/0"])
        (tmp_path / "a.json").write_text(json.dumps(document))
        with suppress(InputError):
            loaded = report.load_document(tmp_path / "a.json")
            opened += all(report.render(loaded, format) for format in ("csv", "markdown", "latex"))
    assert 10 < opened < 240
