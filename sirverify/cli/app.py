"""The group of commands, and the exit code of each way in which one can end."""

from __future__ import annotations

import traceback
import warnings
from collections.abc import Sequence

import click

from sirverify.cli import certificates, checks, reports, series, solution, sweeps
from sirverify.cli.options import HELP, printing_flag
from sirverify.cli.streams import tell
from sirverify.exceptions import CaseWarning, InputError
from sirverify.version import __version__

_BAD_INPUT = 2
_BUG = 70  # not Python's 1, which means "refuted" here

_COMMANDS = (
    reports.verify, reports.cases, solution.solve, solution.summary, solution.radius, series.errors, series.reach,
    series.poles, series.order, series.approximation, series.hcurve, checks.bounds, checks.check, checks.claims,
    sweeps.sweep, reports.report, certificates.recheck,
)  # fmt: skip


class _Group(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)


@click.group(cls=_Group, commands=_COMMANDS, context_settings={"max_content_width": 100})
@printing_flag("--version", text=lambda _: f"sirverify {__version__}", help="Show the version and exit.")
@HELP
def app() -> None:
    """Prove how accurate series solutions of the SIR epidemic model are.

    CASE is a built-in name (see `sirverify cases`), a case file, an SBML file, or a model (sir, sis, sairp) whose
    values you give with --param. Exit codes: 0 finished, 1 something you asserted is refuted, 2 bad input, 3 undecided.

    \b
    Example:
      sirverify errors eyam --method asymptotic --orders 20..25
    """


def _invoke(arguments: Sequence[str]) -> int:
    try:
        with app.make_context("sirverify", list(arguments) or ["--help"]) as context:
            return int(app.invoke(context))
    except click.exceptions.Exit as finished:
        return finished.exit_code
    except click.UsageError as error:
        command = "sirverify" if error.ctx is None else error.ctx.command_path
        if isinstance(error, click.NoSuchOption) and error.option_name == "--certificate":
            raise InputError(certificates.none_for(command.split()[-1])) from None
        raise InputError(f"{error.format_message()} See `{command} --help`.") from None


def run(arguments: Sequence[str]) -> int:
    """Run one command, and return its exit code."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", CaseWarning)  # open_case gives them
            warnings.simplefilter("ignore", DeprecationWarning)  # they are meant for programmers
            warnings.showwarning = lambda message, *_, **__: tell(f"warning: {message}")
            return _invoke(arguments)
    except InputError as error:
        tell(f"error: {error}")
        return _BAD_INPUT
    except Exception:
        tell(f"{traceback.format_exc()}This is a bug in sirverify. Please report it with the command that you ran.")
        return _BUG
