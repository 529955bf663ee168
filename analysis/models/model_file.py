"""The format of model.json. A release reads every earlier version and refuses a newer one."""

import json
import math
from collections.abc import Callable, Mapping, Sequence
from os import PathLike
from typing import Any, TypeVar

import numpy as np

from analysis.models.calibration import Calibration
from analysis.models.compound_forms import COMPOUND_FORMS, CompoundForm
from analysis.models.fade import FadePath
from analysis.models.model_form import ModelForm
from analysis.models.prior_ranges import with_priors
from analysis.stress import stresses
from analysis.stress.relationships import find_law
from labio.arrays import Floats
from labio.errors import InputError, excerpt
from labio.notices import Notice
from labio.text import read_text

FORMAT = "floatlab-life-model"
FORMAT_VERSION = 2
MAX_BYTES = 16 * 2**20
_REMEDY = "Write the model again with `floatlab fit ... --out model.json`."
Value = TypeVar("Value")


def read(path: str | PathLike[str]) -> object:
    text = read_text(path, limit=MAX_BYTES)
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        place = f"line {error.lineno}" if isinstance(error, json.JSONDecodeError) else None
        raise InputError(
            "This is not valid JSON.", source=path, place=place, remedy=_REMEDY
        ) from None


def decode(content: object) -> dict[str, Any]:
    """Validate the content of a model file, and return the fields of a `LifeModel`."""
    if not isinstance(content, Mapping) or "format_version" not in content:
        raise InputError("This is not a floatlab life model.", remedy=_REMEDY)

    def entry(key: str, parse: Callable[[Any], Value], *, optional: bool = False) -> Value | None:
        if optional and content.get(key) is None:
            return None
        try:
            return parse(content[key])
        except InputError as error:
            raise error.at(place=f"key {key!r}") from None
        except (KeyError, TypeError, ValueError, AttributeError, OverflowError):
            found = (
                f"{excerpt(content[key])} is not valid here."
                if key in content
                else "It is missing."
            )
            raise InputError(found, place=f"key {key!r}", remedy=_REMEDY) from None

    entry("format_version", _check_version)
    entry("format", [FORMAT].index)
    form = _form(entry)
    size = len(form.terms)
    estimates = entry("estimates", lambda values: tuple(_numbers(values, (size,)).tolist()))
    entry("parameters", lambda named: _check_parameters(named, form, np.array(estimates)))
    return {
        "form": form,
        "estimates": estimates,
        "covariance": entry("covariance", lambda rows: _covariance(rows, size)),
        "time_unit": entry("time_unit", lambda unit: stresses.time_symbol(_exactly(str)(unit))),
        "tested_range": entry("tested_range", lambda ranges: _ranges(ranges, form)),
        "data_hash": entry("data_hash", _exactly(str), optional=True),
        "units": entry("units", _count),
        "failures": entry("failures", _count),
        "log_likelihood": entry("log_likelihood", float, optional=True),
        "simulated": entry("simulated", _exactly(bool)),
        "warnings": entry("warnings", _notices),
        "fade": entry("fade", FadePath.from_json, optional=True),
        "floatlab_version": entry("floatlab_version", _exactly(str)),
        "limit_confidence": entry("limit_confidence", _confidence, optional=True),
        "limits": entry(
            "limits",
            lambda rows: tuple(map(tuple, _numbers(rows, (len(rows), size)).tolist())),
            optional=True,
        )
        or (),
        "calibration": entry(
            "calibration", lambda x: Calibration.from_json(x, size), optional=True
        ),
    }


def _check_version(version: object) -> None:
    if _count(version) > FORMAT_VERSION:
        raise InputError(
            f"The model has the newer format {version}; this release reads up to {FORMAT_VERSION}.",
            remedy="Upgrade floatlab. The file was not changed.",
        )


def keys_of_format_2(form: ModelForm, limit_confidence: float | None) -> dict[str, Any]:
    """What a reader of format 1 would misread. A file that has none of it stays in format 1."""
    keys: dict[str, Any] = {"limit_confidence": limit_confidence} if limit_confidence else {}
    if isinstance(form, CompoundForm):
        parts = [
            {"name": label, "relationship": part.relationship.name, "terms": list(part.terms)}
            for label, part in form.parts.items()
        ]
        terms = list(form.relationship.term_names)
        keys["compound"] = {"kind": form.kind, "terms": terms, "parts": parts}
    return keys


def _form(entry: Callable[..., Any]) -> ModelForm:
    text = _exactly(str)
    relationship, distribution = entry("relationship", text), entry("distribution", text)
    terms = entry("terms", lambda names: tuple(map(text, names)))
    names = entry("stress_units", lambda units: list(units.keys()))
    shape = entry("fixed_shape", float, optional=True)

    def simple(law: str, listed: Sequence[str]) -> ModelForm:
        chosen = [term for term in listed[1:] if term not in ("ln(sigma)", "gamma")]
        chosen = chosen if find_law(law).factors is None else []
        return ModelForm.build(law, distribution, names, terms=chosen, shape=shape)

    def compound(content: Any) -> ModelForm:
        kind, whole = COMPOUND_FORMS[content["kind"]], simple(relationship, content["terms"])
        parts = {text(x["name"]): simple(x["relationship"], x["terms"]) for x in content["parts"]}
        if len(parts) != (kind.part_count or max(len(parts), 1)):
            raise ValueError(content)
        return kind.of(whole, parts)

    def assumed(priors: Any) -> ModelForm:
        return with_priors(form, {x["parameter"]: (x["low"], x["high"]) for x in priors})

    form: ModelForm = entry("compound", compound, optional=True) or simple(relationship, terms)
    if form.terms != terms:
        problem = f"This model has the terms {', '.join(form.terms)}."
        raise InputError(problem, place="key 'terms'", remedy=_REMEDY)
    units = {name: stresses.parse(name).unit for name in form.relationship.stresses}
    entry("stress_units", [units].index)
    return entry("priors", assumed, optional=True) or form


def _confidence(value: object) -> float:
    level = _exactly(float)(value)
    if not 0.5 <= level < 1:
        raise ValueError(value)
    return level


def _exactly(kind: type[Value]) -> Callable[[object], Value]:
    def check(value: object) -> Value:
        if type(value) is not kind:
            raise TypeError(value)
        return value

    return check


def _count(value: object) -> int:
    count = _exactly(int)(value)
    if not 0 <= count < 2**62:
        raise ValueError(value)
    return count


def _numbers(values: Any, shape: tuple[int, ...]) -> Floats:
    array = np.array(values, dtype=float)
    if array.shape != shape or not np.isfinite(array).all():
        raise ValueError(values)
    return array


def _covariance(rows: Any, size: int) -> tuple[tuple[float, ...], ...]:
    matrix = _numbers(rows, (size, size))
    errors = np.sqrt(np.maximum(abs(np.diag(matrix)), 1e-300))
    correlation = matrix / np.outer(errors, errors)
    if abs(correlation - correlation.T).max() > 1e-6 or np.linalg.eigvalsh(correlation)[0] < -1e-6:
        raise ValueError(rows)
    return tuple(map(tuple, matrix.tolist()))


def _ranges(ranges: Any, form: ModelForm) -> dict[str, tuple[float, float]]:
    checked = {}
    for name, ends in ranges.items():
        low, high = _numbers(ends, (2,)).tolist()
        if name not in form.relationship.stresses or low > high:
            raise ValueError(name)
        checked[name] = (low, high)
    return checked


def _notices(entries: Any) -> tuple[Notice, ...]:
    text = _exactly(str)
    return tuple(Notice(text(entry["code"]), text(entry["message"])) for entry in entries)


def _check_parameters(named: Any, form: ModelForm, estimates: Floats) -> None:
    """Refuse a file whose `parameters` were edited, since predictions use only `estimates`."""
    for name, value in form.parameters(estimates).items():
        if math.isfinite(value) and not math.isclose(
            named[name], value, rel_tol=1e-6, abs_tol=1e-300
        ):
            raise InputError(
                f"{name} is {named[name]:g}, but `estimates` gives {value:.8g}.",
                remedy="Undo the edit, or change `estimates` to match. In Python, "
                "LifeModel.assumed(...) builds a model from stated values, as does "
                "`floatlab datasheet`.",
            )
