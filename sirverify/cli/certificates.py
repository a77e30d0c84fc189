"""The command that runs the checker, and the refusal of commands that have no certificate."""

from __future__ import annotations

import click

import sirverify as sv
from sirverify.cli.options import JSON, command, timeout_option
from sirverify.cli.streams import say, tell
from sirverify.exceptions import InputError

_NOT_SHOWN, _NO_CERTIFICATE = 1, 2
_RESULTS = {"radius": "the radius of convergence", "bounds": "Bougoffa's bounds, which touch the solution"}


def none_for(name: str) -> str:
    """The message for a command that does not take --certificate."""
    if name == "verify":
        return "verify takes --certificates, and writes them to the folder of its reports."
    result = _RESULTS.get(name, f"the result of `{name}`")
    return f"there is no certificate yet for {result}. `solve`, `errors` and `check --formula` write one."


@command(click.argument("files", metavar="FILE...", nargs=-1, required=True), timeout_option(" for each file"), JSON)
def recheck(files: tuple[str, ...], timeout: float, as_json: bool) -> int:
    """Check certificates, and print their theorems.

    The exit code is 0 if all hold, 1 if one is not shown, and 2 if a file is not a certificate. The folder
    sirverify/checker does the same with Python alone: copy it anywhere, and run `python -m checker FILE`.

    \b
    Example:
      sirverify solve eyam --at 6 --certificate proof.json
      sirverify recheck proof.json
    """
    from sirverify.api.arguments import as_timeout
    from sirverify.api.certificates import Checked
    from sirverify.report.blocks import printable

    limit, worst, results = as_timeout(timeout), 0, list[Checked]()
    for file in files:
        try:
            found = sv.recheck(file, timeout=limit)
        except InputError as error:
            tell(f"error: {error}")
            worst = _NO_CERTIFICATE
            results.append(Checked(file, sv.Verdict.UNDECIDED, reason=str(error)))
            continue
        results.append(Checked(found.file, found.status, found.theorem, found.reason))
        if found.reason:
            tell(f"{printable(file)}: {found}")
            worst = max(worst, _NOT_SHOWN)
        elif not as_json:
            say(f"{printable(file)}: checked.\n{found}\n" + "\n" * (len(files) > 1))
    if as_json:
        say(sv.Table("recheck", None, {}, tuple(results)).render("json"), is_file=True)
    return worst
