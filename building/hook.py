"""Hatchling's hook, which gives a wheel the lower packages and the examples inside `floatlab`.

An editable install is left alone: it runs the checkout, with its plain imports.
"""

import runpy
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class RelocatingHook(BuildHookInterface):  # type: ignore[misc]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self._staging = TemporaryDirectory()
        if version == "editable":
            return
        root, staging = Path(self.root), Path(self._staging.name)
        # Hatchling loads this file by its path, so its neighbours cannot be imported.
        relocation = runpy.run_path(str(root / "building" / "relocation.py"))
        files = relocation["lay_out_wheel"](root, self.config["lower-packages"], staging)
        build_data["force_include"] |= {str(f): f.relative_to(staging).as_posix() for f in files}

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self._staging.cleanup()
