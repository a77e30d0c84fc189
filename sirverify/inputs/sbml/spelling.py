"""The name that each id has in the case: the id itself, wherever a case file allows that."""

from __future__ import annotations

from collections.abc import Sequence

from sirverify.inputs.sbml.terms import TIME, substituted
from sirverify.models.annotations import needs_renaming
from sirverify.syntax.printing import plain
from sirverify.syntax.tree import Name, Node

_LONGEST = 90  # leaves room to tell two apart


class Spelling:
    def __init__(self, ids: Sequence[str]) -> None:
        self._taken = set(ids)
        self.names = {name: name if is_free_name(name) else self._new(name) for name in ids}
        self.notes = [
            f"the id {name} is called {new} here, since a case file cannot have that name."
            for name, new in self.names.items()
            if new != name and "." not in name
        ]
        self._all = {**self.names, TIME.name: "t"}
        self._all |= {f"{name}(0)": f"{new}(0)" for name, new in self.names.items()}

    def text(self, node: Node) -> str:
        return plain(substituted(node, lambda name: Name(self._all[name])), self._taken)

    def _new(self, wish: str) -> str:
        stem = name = wish.replace(".", "_")[:_LONGEST]
        count = 0
        while name in self._taken or not is_free_name(name):
            count += 1
            name = f"{stem}_{count if count > 1 else ''}"
        self._taken.add(name)
        return name


def is_free_name(name: str) -> bool:
    return "." not in name and len(name) <= 100 and not needs_renaming(name)
