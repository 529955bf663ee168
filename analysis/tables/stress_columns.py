"""Which columns of a table are the stresses of a model."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from analysis.stress import categories, stresses
from analysis.stress.relationships import LAWS, MAX_TERMS, Factor, StressRole, can_play, law_name
from analysis.tables.reshaping import is_blank
from analysis.tables.role_names import claim_of
from analysis.tables.typed_units import move_unit_to_header
from labio.arrays import Floats
from labio.errors import InputError, choose_from, excerpt
from labio.faults import option
from labio.notices import Notice
from labio.tables import Column, Table
from labio.units import require_unit

_NAMING_WORDS = frozenset({"id", "serial", "name", "unnamed", "rownames"})
# These label rows when they end a header: `test_unit` does, and `unit_load_kg` does not.
_COUNTED_THINGS = "cell unit sample specimen item device index row obs run celula"
_NUMBER_WORDS = frozenset({"no", "nr", "num", "number"})  # they label rows, or count units
_MOST_NOTICES = 10
_SAME_LEVEL = 0.005  # a measured stress wanders by this share without being another level


@dataclass(frozen=True, eq=False)
class _StressColumn:
    column: Column
    name: str

    @property
    def kind(self) -> str | None:
        return stresses.parse(self.name).kind

    @property
    def is_stress(self) -> bool:
        """Whether its header alone says so."""
        timed = stresses.find_time_symbol(self.column.unit or "")
        return bool(self.kind or (self.column.unit and not timed) or "stress" in self.name)

    @property
    def is_lettered(self) -> bool:
        """Whether only a lone letter says what it measures, as in `K`, which is also a count.

        `V` is not in doubt, since it is the symbol of the quantity as well as of its unit.
        """
        header = self.column.header
        return len(header) == 1 and header != "V" and self.kind is not None

    @cached_property
    def is_category(self) -> bool:
        """Whether it names a batch or a design, and is no column of numbers with a slip in it."""
        return not (self.is_stress or self.column.is_numeric())

    @cached_property
    def levels(self) -> Floats:
        return self.column.numbers()

    @cached_property
    def varies(self) -> bool:
        try:
            levels = self.levels
        except InputError:
            return len(set(self.column.texts) - {""}) > 1
        if self.kind == "temperature" and stresses.parse(self.name).unit:
            levels = stresses.kelvin(levels, self.name)
        low, high = levels.min(), levels.max()
        return bool(high - low > _SAME_LEVEL * max(high, -low))


def is_label(column: Column) -> bool:
    """Whether the header is that of a name or a number for each row."""
    words = set(column.name.split("_"))
    if words - _NUMBER_WORDS == {"entry"} and not column.unit:
        return True
    if words & _NUMBER_WORDS and ("of" in words or words <= _NUMBER_WORDS):
        return len(set(column.texts)) == len(column.texts)
    named = [word for word in column.name.split("_") if word not in _NUMBER_WORDS]
    return stresses.parse(column.header).kind is None and bool(
        words & _NAMING_WORDS or named[-1] in ("", *_COUNTED_THINGS.split())
    )


def with_stated_stresses(table: Table, stated: Mapping[str, str]) -> tuple[Table, dict[str, str]]:
    """The table with the names of `--column temperature_C=Oven`, and the other stated roles."""
    for role in stated:
        stresses.refuse_comparison(role, "--column")
    roles = {role: header for role, header in stated.items() if not stresses.parse(role).kind}
    columns = dict(zip(stated, table.require_all(*stated.values()), strict=True))
    names = {column: name for name, column in columns.items() if name not in roles}
    headers = tuple(names.get(column, column.header) for column in table.columns)
    return replace(table, headers=headers) if names else table, roles


def read_stresses(
    columns: Sequence[Column],
    model: str | None,
    *,
    named: Sequence[str] = (),
    terms: Sequence[str] = (),
    use: Sequence[str] = (),
    temperature_unit: str | None = None,
    other_role: str = "if it counts units, with --column count=NAME",
) -> tuple[str, dict[str, Floats], tuple[Notice, ...]]:
    """The model's name, its checked stresses, and warnings about those that it leaves out.

    `named` columns and `terms` settle the stresses. Otherwise they are the columns that suit the
    model, with those named in `use` first. Without a model, the stresses that vary choose one.
    `other_role` ends the advice on a column that is not used.
    """
    columns = [_with_typed_unit(column) for column in columns]
    every = [_StressColumn(column, stress_name(column, temperature_unit)) for column in columns]
    chosen = [_find(name, every) for name in (*named, *Factor.stresses_in(terms))]
    chosen = list(dict.fromkeys(chosen))
    # `use` may list the table's own headers, and then says nothing of what they measure.
    quantities = [name for name in use if not any(name == column.header for column in columns)]
    confirmed = [
        *chosen,
        *(e for e in every if any(stresses.match(q, [e.name]) for q in quantities)),
    ]
    usable = [
        each
        for each in every
        if each.kind or (not is_label(each.column) and each.column.is_numeric())
    ]
    asked = [each for each in usable if any(stresses.match(name, [each.name]) for name in use)]
    likely = chosen or _likely(usable, asked)
    evident = chosen or [each for each in likely if each.is_stress or each in asked]
    name = law_name(model) if model else _usual_model(evident, terms)
    factors = LAWS[name].factors
    if factors is None:
        chosen = likely if model else evident
    elif not chosen:
        for role, _ in factors:
            chosen += _for_role(role, [each for each in usable if each not in chosen], asked)
        if name == "ipl" and not chosen:  # a power law suits any lone stress
            chosen = _for_role("temperature", usable, asked)
    levels: dict[str, Floats] = {}
    notices = []
    for each in chosen:
        if each.is_category:
            levels |= _contrasts(each.column)
            continue
        if stresses.quantity(each.name) in map(stresses.quantity, levels):
            raise each.column.error(None, "this stress is given twice", "choose one with --stress")
        if not each.is_lettered or each in confirmed:
            levels |= checked_stress(each.column, each.name, each.levels)
        else:
            levels |= _lettered_stress(each)
            notices.append(_lettered_notice(each))
    left_out = [each for each in usable if each not in chosen and each.varies]
    return name, levels, (*notices, *_left_out_notices(left_out, other_role))


def _lettered_stress(stress: _StressColumn) -> dict[str, Floats]:
    """Levels that are impossible for the letter's quantity suggest that it means something else."""
    try:
        return checked_stress(stress.column, stress.name, stress.levels)
    except InputError as error:
        ignore = option("--ignore", stress.column.header)
        own = (error.remedy or "correct it").rstrip(".")
        remedy = f"{own}; or if the column is no {stress.kind}, give {ignore}"
        raise InputError(
            error.problem, source=error.source, place=error.place, remedy=remedy
        ) from None


def _lettered_notice(stress: _StressColumn) -> Notice:
    header = stress.column.header
    return Notice(
        "stress_inferred",
        f"The column {excerpt(header)} was taken for a {stress.kind} in "
        f"{stresses.unit_text(stress.name)}, though only that letter says so. If it is one, give "
        f"{option('--stress', header)}; if not, give {option('--ignore', header)}.",
    )


def _contrasts(column: Column) -> dict[str, Floats]:
    named = np.array([not is_blank(text) or text.casefold() == "none" for text in column.texts])
    column.check(named, "names no level", "fill it in, or delete the row")
    count = len({text.casefold() for text in column.texts})
    if not 1 < count <= MAX_TERMS:
        problem = f"a category needs 2 to {MAX_TERMS} levels, and this has {count:,}"
        raise column.error(None, problem, "leave it out of --term and --stress")
    return categories.contrast_columns(column.name, column.texts)


def _with_typed_unit(column: Column) -> Column:
    kind = stresses.parse(column.header).kind
    like = {"voltage": "V", "temperature": "K", "current": "A"}.get(kind or "")
    return move_unit_to_header(column, like, column.unit) if like else column


def stress_name(column: Column, temperature_unit: str | None) -> str:
    meaning = stresses.parse(column.header)
    unnamed = meaning.kind == "temperature" or meaning.name == "t"
    if unnamed and column.unit is None and temperature_unit:
        unit = require_unit(temperature_unit, "K").symbol
        return stresses.parse(f"{meaning.quantity} ({unit})").name
    if column.unit is None and column.texts[0].endswith("%"):
        return stresses.parse(f"{meaning.quantity} (fraction)").name  # as `85%` is read
    return "temperature" if meaning.name == "t" else meaning.name


def checked_stress(column: Column, name: str, levels: Floats) -> dict[str, Floats]:
    try:
        return stresses.checked({name: levels}, len(levels), column.place)
    except InputError as error:
        raise error.at(column.table.source, f"column {excerpt(column.header)}") from None


def _find(name: str, candidates: list[_StressColumn]) -> _StressColumn:
    for each in candidates:
        if name in (each.column.header, each.name):
            return each
    names = [each.name for each in candidates]
    found = stresses.match(name, names)
    if found is None:
        remedy = choose_from(name, names) if names else "add it to the table"
        raise InputError(f"there is no stress column {excerpt(name)}", remedy=remedy)
    return candidates[names.index(found)]


def _likely(usable: list[_StressColumn], asked: list[_StressColumn]) -> list[_StressColumn]:
    """The columns that vary and are known to be stresses; failing those, all that vary."""
    varying = [each for each in usable if each.varies]
    return [each for each in varying if each.kind or each in asked] or varying or asked


def _for_role(
    role: StressRole, usable: list[_StressColumn], asked: list[_StressColumn]
) -> list[_StressColumn]:
    """The one column for a role; or none or several, which the relationship then refuses."""
    able = [each for each in usable if can_play(role, each.name)]
    able = [each for each in able if each in asked] or [each for each in able if each.kind] or able
    able = [each for each in able if each.is_stress] or able
    return [each for each in able if each.varies] or able[:1]


def _usual_model(likely: list[_StressColumn], terms: Sequence[str]) -> str:
    kinds = sorted(each.kind or "" for each in likely)
    others = [kind for kind in kinds if kind != "temperature"]
    listed = terms or any(each.is_category for each in likely)
    # A concentration may be zero, which has no power law. A voltage of zero is more likely a slip.
    listed = listed or (kinds == [""] and likely[0].levels.min() <= 0)
    if listed or len(others) > 1 or len(kinds) > len(others) + 1:
        return "log-linear"
    if len(kinds) == len(others):
        return "ipl" if others else "none"
    if others:
        return "temperature-humidity" if others == ["humidity"] else "temperature-nonthermal"
    return "arrhenius"


def _left_out_notices(left_out: list[_StressColumn], other_role: str) -> Iterator[Notice]:
    left_out = [each for each in left_out if each.kind or not _is_serial(each.column)]
    left_out.sort(key=lambda each: len(left_out) > _MOST_NOTICES and not each.kind)
    for each in left_out[:_MOST_NOTICES]:
        header = excerpt(each.column.header)
        if not each.kind and (claim := claim_of(each.column.header)) and claim.role == "time":
            yield Notice(
                "ignored_column",
                f"The column {header} was not used. If it is the time, name it with "
                f"{option('--column', f'time={each.column.header}')}; a stress, with --stress.",
            )
        elif each.kind:
            yield Notice(
                "ignored_stress",
                f"The column {header} varies between units, but the model leaves it out. Its "
                "effect is counted as scatter, or credited to a stress that changes with it.",
            )
        else:
            yield Notice(
                "ignored_column",
                f"The column {header} was not used. If it is a stress, name it with --stress; "
                f"{other_role}.",
            )
    if rest := left_out[_MOST_NOTICES:]:
        listed = ", ".join(excerpt(each.column.header, 30) for each in rest[:40])
        more = ", ..." * (len(rest) > 40)
        yield Notice("ignored_column", f"{len(rest):,} more were not used: {listed}{more}.")


def _is_serial(column: Column) -> bool:
    """Whether nearly every row has its own whole number, all long or under a serial's header."""
    texts = set(column.texts)
    if len(texts) < max(4, 0.9 * len(column.texts)) or not all(map(str.isdecimal, texts)):
        return False
    widths = set(map(len, texts))
    is_named = column.name in ("sn", "s_n", "barcode", "tag") or column.header == "S/N"
    return is_named or (len(widths) == 1 and min(widths) >= 8 and not claim_of(column.header))
