"""Numbers as people read them, in terminals and reports alike."""

import math


def number(value: float | None, digits: int = 4) -> str:
    """A value to `digits` significant figures, with an exponent only if it is huge or tiny."""
    if value is None or math.isnan(value):
        return "-"
    if math.isinf(value) or value == 0:
        return f"{value:g}"
    if not 1e-4 <= abs(value) < 1e9:
        return f"{value:.{digits - 1}e}"
    decimals = digits - 1 - math.floor(math.log10(abs(value)))
    return f"{value:,.{max(decimals, 0)}f}"


def with_error(estimate: float, stderr: float | None) -> str:
    """An estimate and its standard error, both cut at the error's second figure."""
    if not stderr or not math.isfinite(stderr):
        return number(estimate, 7)
    decimals = min(max(1 - math.floor(math.log10(stderr)), 0), 12)
    return f"{estimate:,.{decimals}f} ± {stderr:,.{decimals}f}"


def cell_text(value: object) -> str:
    """How a table shows a value."""
    if isinstance(value, float) or value is None:
        return number(value)
    return f"{value:,}" if type(value) is int and abs(value) >= 10_000 else str(value)


def is_figure(text: str) -> bool:
    """Whether a table's cell reads as a figure, and so lines up on the right."""
    return text in ("", "-") or text.lstrip("+-<>~ ")[:1].isdigit()
