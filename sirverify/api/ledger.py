"""`claims`: the ledger of the papers' statements."""

from __future__ import annotations

import re
from functools import cache

from sirverify.api.arguments import budget
from sirverify.api.results import Table
from sirverify.certify.progress import Progress, counted
from sirverify.exceptions import InputError
from sirverify.inputs.casefile import load_case
from sirverify.ledger import PAPERS
from sirverify.ledger.entry import Paper, PaperClaim
from sirverify.limits import DEFAULT_TIMEOUT
from sirverify.report.sections.overview import LEDGER_WARNING
from sirverify.solver.flow import Flow
from sirverify.syntax.messages import quoted, suggestion

_FILLERS = {"and", "et", "al"}


def _paper_named(name: object) -> Paper:
    """Any of a paper's authors name it, with or without its year."""
    words = set(re.findall(r"[^\W\d_]+|\d+", str(name).casefold())) - _FILLERS if isinstance(name, str) else set()
    for paper in PAPERS:
        authors = {author.casefold() for author in paper.authors}
        if words & authors and words <= authors | {str(paper.year)}:
            return paper
    shown = quoted(name)
    raise InputError(f"unknown paper {shown}. {suggestion(shown[1:-1], (paper.key for paper in PAPERS))}")


def claims(
    paper: str | None = None, *, timeout: float | None = DEFAULT_TIMEOUT, progress: Progress | None = None
) -> Table[PaperClaim]:
    """The statements of one paper, or of all, each decided now by exact or ball computation.

    `paper` is a key such as "harko-mak", or authors' names. A refuted claim is a finding, and no failure.
    It is about the formula as quoted from a scan, and a row of the kind "question" is ours and not the paper's.
    """
    papers = PAPERS if paper is None else (_paper_named(paper),)
    entries = [(each, entry) for each in papers for entry in each.entries]
    flows = cache(lambda name: Flow(load_case(name)))
    with budget(timeout):
        rows = tuple(each.row(entry, flows) for each, entry in counted(entries, progress))
    settings = {} if paper is None else {"paper": papers[0].key}
    return Table("claims", None, settings, rows, {"warnings": [LEDGER_WARNING]})
