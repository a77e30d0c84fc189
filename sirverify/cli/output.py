"""Where a result goes, in which format, and the exit code that it earns."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from sirverify.cli.streams import say, tell
from sirverify.exceptions import InputError, UndecidedError

if TYPE_CHECKING:
    from sirverify.models.case import Case

Document = dict[str, Any]

EXIT_CODES = {"proved": 0, "refuted": 1, "undecided": 3}

_PLOT_SUFFIXES = (".png", ".svg", ".pdf")


@dataclass(frozen=True)
class Output:
    format: str = "text"
    file: Path | None = None
    plot: Path | None = None

    @staticmethod
    def chosen(as_json: bool, format: str | None = None, file: Path | None = None, plot: Path | None = None) -> Output:
        """Refuses a bad choice now, before the work that it would waste."""
        from sirverify.report.files import check_file
        from sirverify.report.formats import SUFFIXES, checked_format

        if format is None:
            suffix = file.suffix.lower() if file else ""
            format = "json" if as_json else suffix if suffix in SUFFIXES.values() else "text"
        format = checked_format(format)
        if as_json and format != "json":
            raise InputError(f"--json and --format {format} are both given. Keep one.")
        if plot is not None and plot.suffix.lower() not in _PLOT_SUFFIXES:
            raise InputError(f"{plot}: the name of a plot must end in one of {', '.join(_PLOT_SUFFIXES)}.")
        for path in filter(None, (file, plot)):
            check_file(path)
        return Output(format, file, plot)

    def write(self, text: str, *, is_file: bool) -> None:
        if self.file is None:
            say(text, is_file=is_file)
        else:
            _save(self.file, text.encode(errors="backslashreplace"))

    def show(self, document: Mapping[str, Any]) -> None:
        from sirverify import report

        self.write(report.render(document, self.format), is_file=self.format != "text")
        if self.plot is not None and document["results"]:
            _save(self.plot, report.plot(document, self.plot.suffix.lower()))

    def conclude(self, compute: Callable[[], Document], case: Case | None = None) -> int:
        """Show what `compute` returns, or why it could return nothing. The result is the exit code."""
        from sirverify.api.results import document

        try:
            found = compute()
        except UndecidedError as error:
            tell(f"undecided: {error}")
            if self.format == "json" and self.file is None:
                name = click.get_current_context().command.name
                self.show(document({"command": name, "status": "undecided", "reason": str(error), "results": []}, case))
            return EXIT_CODES["undecided"]
        self.show(found)
        if (certificate := found.get("certificate", {})).get("file"):
            tell(f"Wrote {certificate['file']}")
        if certificate.get("reason") and (self.format != "text" or self.file):
            tell(f"undecided: the certificate: {certificate['reason']}")
        return EXIT_CODES[found["status"]]

    def compute(self, function: Callable[..., Any], case: Case, *arguments: Any, **keywords: Any) -> int:
        """Call a public function on a case, and show its result. `keywords` must hold its timeout."""
        from sirverify.cli.isolation import isolated

        return self.conclude(lambda: isolated(function, (case, *arguments), keywords, keywords["timeout"]), case)


def _save(path: Path, content: bytes) -> None:
    from sirverify import report

    report.write_files(path.parent, {path.name: content})
    tell(f"Wrote {path}")
