"""What a model keeps so that it can give calibrated bounds without its data."""

import base64
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from labio.arrays import Floats
from labio.notices import Notice

_STORED = "<f8"


@dataclass(frozen=True)
class Calibration:
    """Parameter vectors whose percentiles of any quantity are that quantity's bounds.

    There are none where Fisher's bounds already cover as they claim.

    Args:
        method: The name of the method that drew the vectors, such as "bootstrap".
        packed: Each vector less the estimates, row by row, as little-endian doubles.
        warnings: Why the bounds may not cover as they claim.
    """

    method: str
    packed: bytes = field(default=b"", repr=False)
    warnings: tuple[Notice, ...] = ()

    @classmethod
    def of(
        cls, method: str, vectors: Floats, estimates: Floats, warnings: Sequence[Notice] = ()
    ) -> Self:
        return cls(method, (vectors - estimates).astype(_STORED).tobytes(), tuple(warnings))

    @classmethod
    def from_json(cls, content: Any, size: int) -> Self:
        """Raise ValueError unless it holds whole, finite vectors of this `size`."""
        notices = (
            Notice(str(each["code"]), str(each["message"]), bool(each.get("is_note")))
            for each in content["warnings"]
        )
        packed = base64.b64decode(content["offsets"], validate=True)
        calibration = cls(str(content["method"]), packed, tuple(notices))
        offsets = calibration.offsets(size)
        if len(offsets) != content["draws"] or not np.isfinite(offsets).all():
            raise ValueError(content)
        return calibration

    def offsets(self, size: int) -> Floats:
        """Each vector less the estimates, as a row of this `size`."""
        return np.frombuffer(self.packed, _STORED).reshape(-1, size)

    def to_json(self, size: int) -> dict[str, Any]:
        return {
            "method": self.method,
            "draws": len(self.offsets(size)),
            "offsets": base64.b64encode(self.packed).decode(),
            "warnings": [
                notice.to_json() | ({"is_note": True} if notice.is_note else {})
                for notice in self.warnings
            ],
        }
