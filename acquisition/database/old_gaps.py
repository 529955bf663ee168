"""The gaps of tests that were recorded at schema version 1, which counted none of them as life.

This is part of a migration, so it spells out what that version wrote, and must never change.
"""

from collections.abc import Iterable, Iterator
from datetime import datetime
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from sqlite_utils import Database

_NOT_AN_ENDING = ("started", "nothing_to_resume", "connected", "resumed", "reconnected")
_LEFT_ON = "the cell may still be driven"
_NEGLIGIBLE_SHARE = 0.005


def doubt_old_gaps(db: "Database") -> None:
    """Put each gap in which an instrument may have driven its cell into that cell's doubt."""
    events = "SELECT kind, message, at, time_s, gap_s FROM cell_events WHERE cell_id = ?"
    for (cell_id,) in db.execute("SELECT id FROM cells WHERE address IS NOT NULL").fetchall():
        rows = db.execute(f"{events} ORDER BY id", [cell_id]).fetchall()
        for time_s, gap_s in _gaps_under_load(rows):
            db.execute("UPDATE cells SET doubt_s = doubt_s + ? WHERE id = ?", [gap_s, cell_id])
            db.execute(
                "UPDATE checks SET doubt_s = doubt_s + ? WHERE cell_id = ? AND end_s > ?",
                [gap_s, cell_id, time_s],
            )
    doubt_at_end = """coalesce((SELECT min(doubt_s) FROM checks WHERE cell_id = cells.id
        AND stress_time_s >= coalesce(life_upper_s, life_s)), 0)"""
    db.execute(
        f"""UPDATE cells SET life_upper_s = life_upper_s + {doubt_at_end},
            life_uncertain = {doubt_at_end} > {_NEGLIGIBLE_SHARE} * life_s
        WHERE doubt_s > 0 AND life_s IS NOT NULL"""
    )


def _gaps_under_load(
    events: Iterable[tuple[str, str, str, float, float | None]],
) -> Iterator[tuple[float, float]]:
    """Yield the test time and length of each gap that began without a confirmed open circuit."""
    is_open, lost_at = True, None
    for kind, message, at, time_s, gap_s in events:
        if lost_at is not None and kind != "reconnected":  # the wait for a link has no gap_s
            yield time_s, max(0.0, (datetime.fromisoformat(at) - lost_at).total_seconds())
        elif gap_s and not is_open:
            yield time_s, gap_s
        if kind == "connected":
            is_open = False
        elif kind not in (*_NOT_AN_ENDING, "instrument_lost"):
            is_open = _LEFT_ON not in message and kind != "not_open_circuit"
        lost = kind == "instrument_lost" and not is_open
        lost_at = datetime.fromisoformat(at) if lost else None
