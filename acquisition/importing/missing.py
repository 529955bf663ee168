"""One refusal for everything that a table of samples lacks."""

from acquisition.importing.export_file import ExportColumns
from acquisition.importing.layout import SAMPLED
from acquisition.importing.options import ImportOptions
from labio.errors import InputError, excerpt

_SHOWN = 16


def require_quantities(
    columns: ExportColumns, options: ImportOptions, *, has_current: bool
) -> None:
    """Refuse a table with no clear time, voltage or current, or with several cells in it."""
    by_role, rivals = columns.by_role, columns.rivals
    met = {
        "time": bool(by_role.keys() & {"step_time", "date"}),
        "voltage": options.voltage is not None and "current" in by_role,
        "current": has_current or options.current is not None,
    }
    lacking = [role for role in SAMPLED if role not in (*by_role, *rivals) and not met[role]]
    if not lacking and not rivals:
        if "cell" in by_role and len(names := set(by_role["cell"].texts) - {""}) > 1:
            problem = f"it names {len(names)} cells"
            raise by_role["cell"].error(None, problem, "put each in its own file")
        return
    problems = [
        f"{excerpt(first)} and {excerpt(second)} could both be the {role}"
        for role, (first, second, *_) in rivals.items()
    ]
    table = next(iter(by_role.values())).table if by_role else None
    numbered = columns.header[0] == "1" and not (table and table.has_header)
    if numbered:
        problems.append(f"it has no header to name its {len(columns.header)} columns")
    elif lacking:
        found = ", ".join(excerpt(name, 30) for name in columns.header[:_SHOWN] if name)
        more = ", ..." * (len(columns.header) > _SHOWN)
        problems.append(f"no column could be the {' or the '.join(lacking)} (found {found}{more})")
    wanted = [role for role in SAMPLED if role in (*lacking, *rivals)]
    flags = " ".join(f"--column {role}={'NUMBER' if numbered else 'NAME'}" for role in wanted)
    remedy = f"give {flags}" + ("" if numbered else " (a column's number will do)")
    if "current" in lacking:
        remedy += '. If no current was recorded, give its constant size instead, as --current "3 A"'
    elif "voltage" in lacking:
        remedy += '. If the voltage was held and not recorded, give it instead, as --voltage "1 V"'
    if "time" in lacking and "voltage" in by_role:
        remedy += ". If no time was exported, export it again with one"
    if "cycle" in by_role or {"voltage", "current"} <= set(lacking):
        remedy += ". If each row is a cycle or a check, give only --column capacity=NAME"
    raise InputError("; ".join(problems), place="header", remedy=remedy)
