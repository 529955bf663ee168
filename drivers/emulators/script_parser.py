"""MethodSCRIPT text checked and turned into nested statements, as a device does on loading."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

PREFIXES = dict(zip("afpnum kMGTPE", range(-18, 19, 3), strict=True))
_LITERAL = re.compile(r"(-?\d{1,10})([afpnumkMGTPEi]?)", re.ASCII)
_COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")
_MOST_LINES, _DEEPEST = 500, 8

# The arguments of each command: v a variable, n a number or a variable, t a type, c a comparison.
_SIGNATURES = {
    **dict.fromkeys(("cell_on", "cell_off", "timer_start", "pck_start", "pck_end"), ""),
    **dict.fromkeys(("breakloop", "abort", "endloop", "else", "endif", "on_finished:"), ""),
    **dict.fromkeys(("set_pgstat_chan", "set_pgstat_mode", "set_max_bandwidth"), "n"),
    **dict.fromkeys(("set_e", "set_i", "wait", "set_acquisition_frac_autoadjust"), "n"),
    **dict.fromkeys(("timer_get", "pck_add"), "v"),
    **dict.fromkeys(("add_var", "sub_var", "mul_var", "div_var"), "vn"),
    **dict.fromkeys(("set_autoranging", "set_range_minmax"), "tnn"),
    **dict.fromkeys(("meas_loop_ca", "meas_loop_cp"), "vvnnn"),
    "meas_loop_ocp": "vnn",
    "store_var": "vnt",
    "copy_var": "vv",
    "set_range": "tn",
    "meas": "nvt",
    **dict.fromkeys(("if", "loop"), "ncn"),
}
_GALVANOSTAT_ONLY = ("meas_loop_cp", "set_i")


class ScriptError(Exception):
    """A device error, with its four hex digits and its script line."""

    def __init__(self, code: str, line: int = 0) -> None:
        self.code, self.line = code, line


@dataclass
class Statement:
    line: int
    command: str
    arguments: list[str | float]
    """A float is a literal. A text is a variable, a type or a comparison."""
    body: list["Statement"] = field(default_factory=list)
    otherwise: list["Statement"] = field(default_factory=list)


def parse_script(
    lines: Sequence[str], *, has_galvanostat: bool
) -> tuple[list[Statement], list[Statement]]:
    """The main part of a script, and the part after `on_finished:`."""
    if len(lines) > _MOST_LINES:
        raise ScriptError("4005", _MOST_LINES)
    statements = _statements(lines, has_galvanostat)
    main, _ = _block(statements, ("on_finished:", ""))
    return main, _block(statements, ("",))[0]


def _statements(lines: Sequence[str], has_galvanostat: bool) -> Iterator[Statement]:
    variables: set[str] = set()
    for line, text in enumerate(lines, start=1):
        if not (words := text.partition("#")[0].split()):
            continue
        command, *arguments = words
        if command == "var" and len(arguments) == 1:
            variables.add(arguments[0])
            continue
        signature = _SIGNATURES.get(command)
        if signature is None or (command in _GALVANOSTAT_ONLY and not has_galvanostat):
            raise ScriptError("4001", line)
        if len(arguments) != len(signature):
            raise ScriptError("4004", line)
        pairs = zip(signature, arguments, strict=True)
        yield Statement(line, command, [_argument(*pair, variables, line) for pair in pairs])


def _argument(kind: str, word: str, variables: set[str], line: int) -> str | float:
    if kind in "vn" and word in variables:
        return word
    if (kind == "t" and re.fullmatch("[a-z]{2}", word)) or (kind == "c" and word in _COMPARISONS):
        return word
    match = _LITERAL.fullmatch(word)
    if kind == "n" and match and abs(int(match[1])) < 2**31:
        return float(f"{match[1]}e{PREFIXES.get(match[2], 0)}")
    raise ScriptError("4039" if kind == "n" else "4004", line)


def _block(
    statements: Iterator[Statement], endings: tuple[str, ...], depth: int = 0
) -> tuple[list[Statement], str]:
    """The statements up to one of `endings`, and which it was. The script's end is `""`."""
    block: list[Statement] = []
    for statement in statements:
        if statement.command in endings:
            return block, statement.command
        if statement.command in ("endloop", "else", "endif", "on_finished:") or depth > _DEEPEST:
            raise ScriptError("4004", statement.line)
        if statement.command == "if":
            statement.body, ending = _block(statements, ("else", "endif"), depth + 1)
            if ending == "else":
                statement.otherwise, _ = _block(statements, ("endif",), depth + 1)
        elif statement.command.startswith(("meas_loop", "loop")):
            statement.body, _ = _block(statements, ("endloop",), depth + 1)
        block.append(statement)
    if "" not in endings:
        raise ScriptError("4004", block[-1].line if block else 1)
    return block, ""
