"""What a case that came from SBML says beside its equations. None of it changes the solution."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from sirverify.exceptions import InputError
from sirverify.models.values import TOP_KEYS, FrozenMap, as_table, is_reserved
from sirverify.syntax.messages import quoted, suggestion

_TABLES = ("concentrations", "amounts", "names")
ANNOTATION_KEYS = ("sbml", "requires", *_TABLES)


@dataclass(frozen=True)
class Annotations:
    """With `sbml`, names are ids, which suggest nothing, and tables are read as simulators of SBML write them.

    `requires` has conditions on the starting values, outside which the case is not the model that it stands for.
    `concentrations` and `amounts` map each species, by what its name stands for, to the size of its container.
    `names` has what a table's headings may say in place of a name.
    """

    sbml: bool = False
    requires: tuple[str, ...] = ()
    concentrations: Mapping[str, str] = field(default_factory=FrozenMap)
    amounts: Mapping[str, str] = field(default_factory=FrozenMap)
    names: Mapping[str, str] = field(default_factory=FrozenMap)

    @property
    def homes(self) -> dict[str, str]:
        return {**self.concentrations, **self.amounts}

    @property
    def renamed_ids(self) -> dict[str, str]:
        """Each id that a case cannot have, such as t, with its name here."""
        return {id_: name for name, id_ in self.names.items() if name.startswith(f"{id_}_") and needs_renaming(id_)}

    def to_dict(self) -> dict[str, Any]:
        return {"sbml": self.sbml, "requires": list(self.requires), **{key: dict(vars(self)[key]) for key in _TABLES}}


def needs_renaming(id_: str) -> bool:
    return id_.lower() in TOP_KEYS or is_reserved(id_)


def checked_annotations(given: Mapping[str, Any], known: Collection[str]) -> Annotations:
    """`given` is a case file, and `known` has its compartments, parameters and definitions."""
    if not isinstance(sbml := given.get("sbml", False), bool):
        raise InputError("sbml must be true or false.")
    requires = given.get("requires", ())
    requires = [requires] if isinstance(requires, str) else requires
    if not isinstance(requires, Sequence) or not all(isinstance(text, str) for text in requires):
        raise InputError('requires must be a list of conditions, such as ["start > 0"].')
    tables = {key: FrozenMap(as_table(given.get(key, {}), f"[{key}]")) for key in _TABLES}
    for key, table in tables.items():
        for name, text in table.items():
            if not isinstance(text, str):
                raise InputError(f"[{key}]: the value of {quoted(name)} must be text in quotes.")
            for word in (name,) if key == "names" else (name, text):
                if word not in known:
                    raise InputError(f"[{key}]: the case has no {quoted(word)}. {suggestion(word, known)}")
    if both := tables["concentrations"].keys() & tables["amounts"].keys():
        raise InputError(f"{min(both)} stands under [concentrations] and under [amounts]. Keep one.")
    return Annotations(sbml, tuple(requires), **tables)
