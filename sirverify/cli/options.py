"""The options that commands share."""

from __future__ import annotations

import functools
import os
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import click

from sirverify.cli.output import Output
from sirverify.cli.streams import say
from sirverify.exceptions import InputError
from sirverify.limits import DEFAULT_TIMEOUT

Function = Callable[..., Any]
Decorator = Callable[[Function], Function]

FORMAT_NAMES = "text, markdown, html, latex, csv or json"


def printing_flag(*names: str, text: Callable[[click.Context], str], help: str) -> Decorator:
    """Like click's --help and --version, but safe on a closed pipe or a full disk."""

    def show(context: click.Context, _: click.Parameter, is_given: bool) -> None:
        if is_given:
            say(f"{text(context)}\n")
            context.exit()

    return click.option(*names, is_flag=True, is_eager=True, expose_value=False, callback=show, help=help)


def _pairs(_: click.Context, option: click.Parameter, texts: Sequence[str]) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for item in (item for text in texts for item in re.split(r",(?=[^,=]*=)", text)):
        key, sign, value = (part.strip() for part in item.partition("="))
        if not (key and sign and value):
            raise click.BadParameter(f"write KEY=VALUE, not {item[:60]!r}.")
        if key in pairs:
            raise click.BadParameter(f"{key[:60]!r} is given twice. Keep one.")
        pairs[key] = value
    return pairs


def _joined(_: click.Context, option: click.Parameter, texts: Sequence[str]) -> str | None:
    return ",".join(texts) if texts else None


def listed(*names: str, metavar: str, help: str, **more: Any) -> Decorator:
    """An option whose values are separated by commas, and which may be repeated."""
    return click.option(*names, metavar=metavar, multiple=True, callback=_joined, help=help, **more)


def _assignments(*names: str, help: str) -> Decorator:
    return click.option(*names, metavar="KEY=VALUE", multiple=True, callback=_pairs, help=f"{help} Repeatable.")


def method_option(*, required: bool = True) -> Decorator:
    names = "taylor, dtm, adm, ladm, hpm, ham, vim, picard, pade or asymptotic."
    return click.option("--method", metavar="M", required=required, help=names)


def tolerance_option(*, required: bool = False) -> Decorator:
    return click.option("--tolerance", metavar="TOL", required=required, help="The largest error to allow.")


def digits_option(default: int | None = 30, usual: str = "") -> Decorator:
    words = f"Correct significant digits.  [default: {usual or default}]"
    return click.option("--digits", metavar="D", type=int, default=default, help=words)


def at_option(*, required: bool = False) -> Decorator:
    return listed("--at", metavar="TIMES", required=required, help="Times, such as 1,5/2 or 0..6:13. Repeatable.")


def timeout_option(of: str = "") -> Decorator:
    words = f"Seconds{of}, after which the rest is undecided.  [default: {DEFAULT_TIMEOUT}]"
    return click.option("--timeout", metavar="S", type=float, default=DEFAULT_TIMEOUT, help=words)


def out_option(words: str, default: str | None = "sirverify-report") -> Decorator:
    return click.option("--out", metavar="DIR", type=Path, default=default, show_default=True, help=words)


HELP = printing_flag("--help", "-h", text=click.Context.get_help, help="Show this message and exit.")
CASE = click.argument("name", metavar="CASE")
PARAM = _assignments("--param", "changes", help="Set a parameter, initial value, horizon, incidence or caputo.")
SET = _assignments("--set", "options", help="Set an option of the method, such as h=-1/2 or step=0.1.")
ORDERS = listed("--orders", "--order", metavar="LIST", help="Such as 1..20,25.  [default: the method's usual ones]")
UNTIL = click.option("--until", metavar="T", help="End of the interval: a time, or inf.  [default: the horizon]")
COMPARTMENT = click.option("--compartment", metavar="NAME", help="Judge this compartment only.  [default: all]")
RELATIVE = click.option("--relative", is_flag=True, help="Measure the error over the true value.")
MAX_ORDER = click.option("--max-order", metavar="N", type=int, help="The last order to try.  [default: by method]")
JOBS = click.option("--jobs", "-j", metavar="N", type=int, help="Worker processes.  [default: all cores]")
JSON = click.option("--json", "as_json", is_flag=True, help="Print one JSON document and nothing else.")
PLOT = click.option("--plot", metavar="FILE", type=Path, help="Also draw the result, as .png, .svg or .pdf.")
CERTIFICATE = click.option(
    "--certificate",
    metavar="FILE",
    type=Path,
    help="Also write a proof that `sirverify recheck` or Python alone checks.",
)
TIMEOUT = timeout_option()

_FORMAT = click.option("--format", metavar="F", help=f"{FORMAT_NAMES}.  [default: text]")
_OUTPUT = click.option("--output", "-o", "file", metavar="FILE", type=Path, help="Write to a file, in its format.")


def command(*options: Decorator) -> Callable[[Function], click.Command]:
    """A command with these options. Its function returns the exit code."""

    def decorate(function: Function) -> click.Command:
        for option in reversed((*options, HELP)):
            function = option(function)
        return click.command()(function)

    return decorate


def table_command(*options: Decorator) -> Callable[[Function], click.Command]:
    """A command that prints one result. Its function gets the choice of format and file as an `Output`, first."""

    def decorate(function: Function) -> click.Command:
        @functools.wraps(function)
        def with_output(as_json: bool, format: str | None, file: Path | None, **rest: Any) -> Any:
            if (certificate := rest.get("certificate")) is not None:
                others = (file, rest.get("plot"), rest["name"], *rest.get("formula_file", ()))
                if any(other and os.path.realpath(other) == os.path.realpath(certificate) for other in others):
                    raise InputError(f"{certificate} is named twice. Give the certificate a file of its own.")
            return function(Output.chosen(as_json, format, file, rest.pop("plot", None)), **rest)

        return command(*options, JSON, _FORMAT, _OUTPUT)(with_output)

    return decorate
