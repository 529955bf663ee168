"""What a study understood of its series and unit tables, for its user to check."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from adequacy.model.unit_table_account import TableAccount, total_mw
from adequacy.plants.selection import NOT_CHOSEN, OTHER_YEAR, ZERO
from adequacy.studies.case_result import SystemSummary
from floatlab.layout.blocks import Block, Detail, Listing, Section

_BRIEF_TECHNOLOGIES = 16
_UNLISTED = (NOT_CHOSEN, OTHER_YEAR, ZERO)


def inputs_section(systems: Sequence[SystemSummary]) -> Section:
    """Each reading once. In brief, the first case's alone, and small technologies share rows."""
    full, brief = _readings(systems, None), _readings(systems[:1], _BRIEF_TECHNOLOGIES)
    return Section("What was read", [Detail(list(full), list(brief))])


def _readings(systems: Sequence[SystemSummary], most: int | None) -> Iterator[Block]:
    yield from dict.fromkeys(each.describe() for system in systems for each in system.series)
    for account in dict.fromkeys(each for system in systems for each in system.unit_tables):
        yield account.describe()
        yield technology_table(account, most)


def technology_table(account: TableAccount, most: int | None = None) -> Listing:
    shares = sorted(account.technologies, key=lambda share: -share.capacity_mw)
    shown = shares
    if most is not None and len(shares) > most + 2:
        shown = [share for share in shares if share.left_out not in _UNLISTED][:most]
    entries = [(s.technology, s.rows, s.capacity_mw, s.left_out) for s in shown]
    rest = defaultdict(list)
    for share in sorted(set(shares) - set(shown), key=lambda share: share.left_out or ""):
        rest[share.left_out].append(share)
    for reason, group in rest.items():
        entries.append((f"{len(group)} more", sum(s.rows for s in group), total_mw(group), reason))
    entries.sort(key=lambda entry: entry[3] is not None)
    rows: list[list[object]] = [
        [name, count, "" if why else f"{mw:,.1f}", f"{mw:,.1f}" if why else "", why or ""]
        for name, count, mw, why in entries
    ]
    return Listing(["Technology", "Rows", "Used (MW)", "Left out (MW)", "Why"], rows)
