"""Pieces of the time axis, each with the accuracy at which curves are expanded on it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from flint import fmpq

from sirverify.rigor.growth import Growth
from sirverify.rigor.scales import Scales


@dataclass(frozen=True)
class Level:
    """Expansions at this level aim at `bits` correct bits. Any level is sound; a low one is only wider."""

    bits: int
    degree: int
    precision: int

    @staticmethod
    def of(bits: int) -> Level:
        return Level(bits, bits // 4 + 8, bits + 32)

    def higher(self) -> Level:
        return Level.of(2 * self.bits)


FIRST_LEVEL = Level.of(48)
LAST_BITS = 768


class Piece:
    """The times t = mid + half z for z in [-1, 1]."""

    __slots__ = ("end", "half", "key", "level", "mid", "size", "start")

    def __init__(self, start: fmpq, end: fmpq, level: Level) -> None:
        self.start, self.end, self.level = start, end, level
        self.mid, self.half = (start + end) / 2, (end - start) / 2
        # Rationals hash slowly; text hashes once.
        self.key = f"{start}:{end}:{level.degree}:{level.precision}"
        self.size = 400 + level.degree * (56 + level.precision // 8)  # bytes of a Taylor model, roughly

    def __repr__(self) -> str:
        return f"Piece({self.key})"

    @property
    def anchor(self) -> fmpq:
        return self.start

    def at(self, level: Level) -> Piece:
        return Piece(self.start, self.end, level)

    def split(self, time: fmpq) -> tuple[Piece, Piece]:
        return Piece(self.start, time, self.level), Piece(time, self.end, self.level)


class Tail:
    """All times from `start` to `end`, where None is infinity. Curves give only their range and growth on a tail.

    `start` may be astronomically late. A curve that is computed step by step, such as a solution or an integral, goes
    no further than `anchor`, which is at most `start`, and answers with what holds from there on.
    """

    def __init__(self, start: fmpq, end: fmpq | None, level: Level, anchor: fmpq | None = None) -> None:
        self.start, self.end, self.level = start, end, level
        self.anchor = start if anchor is None else min(anchor, start)
        self.key = f"{start}..{end}:{level.precision}:{anchor}"
        self.size = 400
        self.growths: dict[object, Growth] = {}  # kept here, since they share the symbols of `scales`

    @cached_property
    def scales(self) -> Scales:
        return Scales(self.start)

    def __repr__(self) -> str:
        return f"Tail({self.key})"

    def at(self, level: Level) -> Tail:
        return Tail(self.start, self.end, level, self.anchor)


Stretch = Piece | Tail


def doubling(start: fmpq, middle: fmpq, end: fmpq | None, level: Level) -> list[Stretch]:
    """[start, end] as a piece up to `middle` and a tail, so that far times are only visited if they matter."""
    if end is not None and middle >= end:
        return [Piece(start, end, level)]
    return [Piece(start, middle, level), Tail(middle, end, level)]
