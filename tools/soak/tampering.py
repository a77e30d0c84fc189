"""Changes to a certificate that aim at a false statement with a proof that looks right."""

from __future__ import annotations

import copy
import re
from collections.abc import Callable
from contextlib import ExitStack
from fractions import Fraction
from random import Random
from typing import Any
from unittest.mock import patch

from sirverify.certificates import cells
from sirverify.certificates.proof import attempt
from sirverify.checker.failures import NotShownError
from sirverify.rigor.scope import OutOfBudget, scope
from tools.soak.draws import short, spread

_FORGING_SECONDS = 5


class Forgery:
    """One claim of an honest document, changed. `suspects` are times at which a fault was hidden."""

    def __init__(self, random: Random, honest: dict[str, Any]) -> None:
        self._random, self._document = random, copy.deepcopy(honest)
        self._statement, self._proof = self._document["statement"], self._document["proof"]
        k = random.randrange(len(self._statement["claims"]))
        self._claim, self._cells = self._statement["claims"][k], self._proof["claims"][k]["cells"]
        self._statement["claims"], self._proof["claims"] = [self._claim], [self._proof["claims"][k]]
        self._end = Fraction(self._proof["steps"][-1]["end"])
        self.suspects: list[Fraction] = []
        self.log: list[str] = []

    def made(self) -> dict[str, Any]:
        """NotShownError means that the writer found no proof."""
        about_claim = [self._bound, self._bound, self._parameter, self._parameter, self._interval, self._subject]
        about_claim += [self._formula, self._spike] * ("formula" in self._claim)
        about_claim += [self._event] * ("events" in self._statement)
        self._apply(about_claim)
        if self._random.random() < 0.15:
            return self._by_the_writer()
        for _ in range(self._random.choice([0, 1, 1, 2])):
            self._apply([self._coefficient, self._tube, self._order, self._order, self._level, self._extras])
        return self._document

    def _apply(self, changes: list[Callable[[], None]]) -> None:
        change = self._random.choice(changes)
        self.log.append(change.__name__.lstrip("_"))
        change()

    def _factor(self) -> Fraction:
        return 1 + self._random.choice([-1, 1]) * spread(self._random, 1e-7, 0.5)

    def _scaled(self, text: str) -> str:
        """One of the formula's numbers is changed, unless it is an exponent."""
        numbers = list(re.finditer(r"(?<![\w.])(?<!\*\*)(?<!e-)\d[\d.]*(e[-+]?\d+)?", text))
        if not numbers:
            return f"({text})*{self._factor()}"
        found = self._random.choice(numbers)
        return f"{text[: found.start()]}({Fraction(found[0]) * self._factor()}){text[found.end() :]}"

    def _bound(self) -> None:
        """An end moves inward, by a part of the width or by many widths."""
        claim = self._claim
        if "relation" in claim:
            claim["relation"] = "<" if claim["relation"] == ">" else ">"
            return
        lower, upper = Fraction(claim["lower"]), Fraction(claim["upper"])
        move = (upper - lower) * spread(self._random, 0.3, 30)
        if self._random.random() < 0.5:
            claim |= {"lower": str(lower + move), "upper": str(max(upper, lower + 2 * move))}
        else:
            claim |= {"upper": str(upper - move), "lower": str(min(lower, upper - 2 * move))}

    def _parameter(self) -> None:
        texts = self._statement[self._random.choice(["equations", "equations", "initial"])]
        name = self._random.choice(list(texts))
        texts[name] = self._scaled(texts[name])

    def _event(self) -> None:
        events = self._statement["events"]
        event, choice = self._random.choice(events), self._random.random()
        if choice < 0.3:
            events.remove(event)
        elif choice < 0.7:
            key = self._random.choice([key for key in event if key != "set"])
            event[key] = str(Fraction(event[key]) * self._factor())
        else:
            event["set"] = {name: self._scaled(text) for name, text in event["set"].items()}

    def _interval(self) -> None:
        """The last cell or step may be stretched to match."""
        claim = self._claim
        key = self._random.choice([key for key in ("t", "at", "until") if key in claim])
        old = self._end if claim[key] == "inf" else Fraction(claim[key])
        claim[key] = str(old * self._random.choice([self._factor(), Fraction(3)]))
        if key == "until" and self._random.random() < 0.7:
            self._cells[-1] = claim[key] = self._random.choice([claim[key], claim[key], "inf"])
        if key != "at" and claim[key] != "inf" and Fraction(claim[key]) > self._end and self._random.random() < 0.5:
            self._proof["steps"][-1]["end"] = claim[key]

    def _subject(self) -> None:
        if "at" in self._claim and self._random.random() < 0.5:
            if not self._claim.pop("error", None):
                self._claim["error"] = "relative"
        else:
            self._claim["compartment"] = self._random.choice(list(self._statement["equations"]))

    def _formula(self) -> None:
        self._claim["formula"] = self._scaled(self._claim["formula"])

    def _spike(self) -> None:
        """A fault that sampling would miss. It may lie at the end of a cell, or long after the last step."""
        random, until = self._random, self._claim["until"]
        last = self._end * 20 if until == "inf" else Fraction(until)
        time = random.choice([short(last * random.random()), *(Fraction(x) for x in self._cells[-2:] if x != "inf")])
        height, width = random.choice(["+ 1e30", "- 1e30"]), short(last / 10**12)
        self.suspects.append(time)
        self._claim["formula"] += random.choice(
            [
                f" + 1e-60/(t - {time})",
                f" + 0/(t - {time})",
                f" {height}/(1 + ((t - {time})*1e30/({width}))**2)",
                f" {height}*piecewise(0, t < {time}, 1, t <= {time}, 0)",
            ]
        )

    def _coefficient(self) -> None:
        """In each step from some one on."""
        steps = self._proof["steps"]
        for step in steps[self._random.randint(0, len(steps)) - 1 :]:
            terms = self._random.choice(step["polynomials"])["terms"]
            k = self._random.choice([0, self._random.randrange(len(terms))])
            terms[k] = str(int(int(terms[k]) * self._factor()))

    def _tube(self) -> None:
        factor = self._random.choice([Fraction(x) for x in ("0", "-1", "1e-30", "1e-6", "1e3", "1e9")])
        holders = [*self._proof["steps"], *([self._proof["tail"]] if "tail" in self._proof else [])]
        for holder in self._random.choice([holders, holders[-1:]]):
            holder["tubes"] = [str(Fraction(tube) * factor) for tube in holder["tubes"]]

    def _order(self) -> None:
        """A step or a cell is dropped, repeated or moved, or the list is emptied."""
        items = self._random.choice([self._proof["steps"], self._cells or self._proof["steps"]])
        if not items:
            return
        i, j = (self._random.choice([0, len(items) - 1, self._random.randrange(len(items))]) for _ in range(2))
        match self._random.randrange(5):
            case 0:
                del items[i]
            case 1:
                items.insert(j, copy.deepcopy(items[i]))
            case 2:
                items[i], items[j] = items[j], items[i]
            case 3:
                del items[:-1]
            case _:
                items.clear()

    def _level(self) -> None:
        level = self._random.choice([self._proof, *self._proof["claims"]])
        level |= self._random.choice([{"bits": "32"}, {"bits": "150"}, {"degree": "1"}, {"degree": "60"}])

    def _extras(self) -> None:
        """A tail or a frame that the writer did not find."""
        names = list(self._statement["equations"])
        if self._random.random() < 0.7:
            vanishing = self._random.sample(names, self._random.randint(0, len(names)))
            self._proof["tail"] = {"vanishing": vanishing, "tubes": [str(spread(self._random, 1e-9, 9))] * len(names)}
        else:
            scales = self._random.choice([("0", "0"), ("1e-9", "1"), ("1e-9", "1e9")])
            self._proof["frame"] = [[[x if i == j else "0" for j in names] for i in names] for x in scales]

    def _by_the_writer(self) -> dict[str, Any]:
        """The real writer proves the changed statement. Blind, it does not notice that a claim fails."""
        is_blind = self._random.random() < 0.7
        self.log.append("the blind writer" if is_blind else "the writer")
        with scope(_FORGING_SECONDS), ExitStack() as stack:
            for name in ("_fault", "_check_moments", "check_claim") * is_blind:
                stack.enter_context(patch.object(cells, name, lambda *_: ""))
            try:
                return attempt(self._statement, [None]).document()
            except OutOfBudget as reason:
                raise NotShownError(str(reason)) from None
