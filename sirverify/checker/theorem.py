"""The statement in words, made of the very strings that were parsed."""

from fractions import Fraction

from .certificate import Certificate
from .claims import check
from .failures import NotACertificateError


def proved_theorem(data: bytes) -> str:
    """The theorem that a file's contents prove. Otherwise it raises one of the two failures."""
    try:
        check(certificate := Certificate(data))
    except RecursionError:
        raise NotACertificateError("it is nested too deeply") from None
    statement = certificate.statement
    lines = ["Theorem. Take the equations", *(f"    {x}' = {f}" for x, f in statement["equations"].items())]
    lines += ["with the initial values", *(f"    {x}(0) = {value}" for x, value in statement["initial"].items())]
    if statement.get("events"):
        lines.append("and these events, in turn. Each uses the values just before it, and a claim those just after:")
    for event in statement.get("events", []):
        times = event["at"] + (f" and every {event['every']} after that" if "every" in event else "")
        lines.append(f"    at t = {times}, " + "; ".join(f"{x} becomes {f}" for x, f in event["set"].items()))
    ends = [claim.get("until") or claim["t"] for claim in statement["claims"]]
    span = "[0, inf)" if "inf" in ends else f"[0, {max(ends, key=Fraction)}]"
    lines.append(f"They have exactly one solution on {span}, and:")
    f = "f~" if "f" in statement["equations"] else "f"  # No compartment has the formula's name.
    lines += [f"{n}. {_words(claim, f)}" for n, claim in enumerate(statement["claims"], 1)]
    legend = "piecewise(a, A, b, B, z) is a if A, else b if B, else z. An equation need not hold just as it switches."
    return "\n".join([*lines, legend] if any("piecewise" in line for line in lines) else lines)


def _words(claim: dict[str, str], f: str) -> str:
    x = claim["compartment"]
    if "formula" not in claim:
        return f"{x}({claim['t']}) lies in [{claim['lower']}, {claim['upper']}]."
    interval = "[0, inf)" if claim["until"] == "inf" else f"[0, {claim['until']}]"
    opening = f"The formula\n    {f}(t) = {claim['formula']}\n   is defined on all of {interval}: it has no pole there."
    if "relation" in claim:
        return f"{opening}\n   {x}(t) {claim['relation']} {f}(t) on that whole interval."
    error = f"relative error |1 - {f}(t)/{x}(t)|" if "error" in claim else f"error |{x}(t) - {f}(t)|"
    enclosure = f"The supremum of the {error} on that interval lies in [{claim['lower']}, {claim['upper']}]."
    return f"{opening}\n   {enclosure}\n   The error is at least {claim['lower']} at t = {claim['at']}."
