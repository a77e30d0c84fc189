"""Proves how accurate series solutions of the SIR epidemic model are, in ball arithmetic.

The names below are the public interface. They load on first use, so that the command line starts quickly.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING

from sirverify.version import __version__ as __version__

if TYPE_CHECKING:
    from sirverify.public import *  # noqa: F403
else:

    def __getattr__(name: str) -> object:
        if name == "testing":
            return import_module("sirverify.testing")
        if name == "__all__" or (not name.startswith("_") and not _is_submodule(name)):
            public = import_module("sirverify.public")
            if name == "__all__" or name in public.__all__:
                return getattr(public, name)
        raise AttributeError(f"module 'sirverify' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*import_module("sirverify.public").__all__, "__version__", "testing"]

    def _is_submodule(name: str) -> bool:
        from importlib.util import find_spec

        return find_spec(f"sirverify.{name}") is not None
