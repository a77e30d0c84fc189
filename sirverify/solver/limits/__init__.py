"""Where the solution of any autonomous model tends, and where it stays on the way (docs/proofs.md, "All time").

`search` follows the solution to later and later times until a `trap` holds it for ever. A trap needs the equations
without their constant sums (`sums`), and a `split` of the variables into those that die out, those that relax, and
those that follow; both are exact algebra on `expansion`s. `majorants` bounds linear systems. From a trap, `equilibrium`
sharpens the limit, and `direction` proves that a compartment rises or falls for ever.
"""

from sirverify.rigor.scope import OutOfBudget


class NoLimit(OutOfBudget):
    """The solution is not proved to settle."""

    def __init__(self, cause: str) -> None:
        super().__init__(f"no limit is proved: {cause}")
