"""Lets a third party's driver import `drivers.potentiostat` and the rest from an installed wheel.

They are the very modules of `floatlab.drivers`. They are offered only when nothing else answers to
the name, so a user's own `drivers` package is never hidden, as it could be by a folder of ours.

Every Python in the environment loads this file as it starts, so it imports nothing until asked.
"""

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from importlib.machinery import ModuleSpec
    from types import ModuleType


class DriverAliases:
    """Finds and loads `drivers` and its modules as a last resort."""

    def find_spec(
        self, name: str, path: "Sequence[str] | None" = None, target: "ModuleType | None" = None
    ) -> "ModuleSpec | None":
        if name.partition(".")[0] != "drivers":
            return None
        from importlib.machinery import ModuleSpec
        from importlib.util import find_spec

        # An editable install may have added its finder after this one.
        for finder in sys.meta_path[sys.meta_path.index(self) + 1 :]:
            if hasattr(finder, "find_spec") and (theirs := finder.find_spec(name, path, target)):
                return theirs
        is_package = name == "drivers"
        if not is_package:
            try:
                ours = find_spec(f"floatlab.{name}")
            except ModuleNotFoundError:
                ours = None
            if ours is None:
                return None
            is_package = ours.submodule_search_locations is not None
        return ModuleSpec(name, self, is_package=is_package)  # type: ignore[arg-type]

    def create_module(self, spec: "ModuleSpec") -> None:
        """Python's plain module will do."""

    def exec_module(self, module: "ModuleType") -> None:
        # A package stays empty: given the real one's folder, Python would load its modules twice.
        if not hasattr(module, "__path__"):
            from importlib import import_module

            sys.modules[module.__name__] = import_module(f"floatlab.{module.__name__}")


def install() -> None:
    if not any(isinstance(finder, DriverAliases) for finder in sys.meta_path):
        sys.meta_path.append(DriverAliases())
