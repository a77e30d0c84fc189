"""A claim, what a computation found about it, and the row of the ledger that joins the two."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

from sirverify.certify.record import Record, decided
from sirverify.rigor.scope import OutOfBudget, check_time, precision
from sirverify.rigor.verdict import Verdict
from sirverify.solver.flow import Flow

Flows = Callable[[str], Flow]  # the built-in cases by name

_BITS = 128


@dataclass(frozen=True)
class PaperClaim(Record):
    """`kind` is "statement" for what the paper says, and "question" for what we ask; then proved means yes."""

    paper: str
    citation: str
    claim: str
    kind: str
    formula: str
    status: Verdict
    evidence: str
    correction: str = ""

    @property
    def outcome(self) -> Verdict:
        return decided(unless=self.status is Verdict.UNDECIDED)


@dataclass(frozen=True)
class Finding:
    status: Verdict
    evidence: str
    correction: str = ""

    @staticmethod
    def all(findings: Iterable[Finding]) -> Finding:
        """The finding on the conjunction."""
        parts = list(findings)
        evidence = " ".join(part.evidence for part in parts if part.evidence)
        correction = " ".join(part.correction for part in parts if part.correction)
        return Finding(Verdict.all(part.status for part in parts), evidence, correction)

    def noting(self, remark: str) -> Finding:
        return replace(self, evidence=f"{self.evidence} {remark}")

    def corrected(self, correction: str, check: Finding) -> Finding:
        """A correction is offered only for what is refuted, and only if it passes its own check."""
        if self.status is Verdict.REFUTED and check.status is Verdict.PROVED:
            return replace(self, correction=f"{correction} {check.evidence}")
        return self


@dataclass(frozen=True)
class Entry:
    """A statement holds only what the paper says. Where we decide less, or something else, `scope` says what."""

    claim: str
    formula: str
    decide: Callable[[Flows], Finding]
    kind: str = "statement"
    scope: str = ""


@dataclass(frozen=True)
class Paper:
    key: str
    authors: tuple[str, ...]
    year: int
    entries: tuple[Entry, ...]

    @property
    def citation(self) -> str:
        return f"{', '.join(self.authors[:-1])} and {self.authors[-1]} ({self.year})"

    def row(self, entry: Entry, flows: Flows) -> PaperClaim:
        try:
            check_time()
            with precision(_BITS):
                found = entry.decide(flows)
        except OutOfBudget as error:
            found = Finding(Verdict.UNDECIDED, f"Not decided: {error}.")
        claim = f"{entry.claim} We decide {entry.scope}." if entry.scope else entry.claim
        head = self.key, self.citation, claim, entry.kind, entry.formula
        return PaperClaim(*head, found.status, found.evidence, found.correction)
