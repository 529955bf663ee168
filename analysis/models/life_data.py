"""Lifetimes with their censoring, counts and stresses, checked once."""

import hashlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from analysis.models.model_form import ModelForm
from analysis.stress import stresses
from analysis.stress.profiles import Profile
from labio.arrays import Flags, Floats, Indices
from labio.errors import InputError

MAX_ROWS = 2_000_000
MAX_COUNT = 1e9
STATUSES = ("failed", "right", "left", "interval")
TIME_LIMITS = (1e-30, 1e30)
NO_MODE = -1


@dataclass(frozen=True, eq=False)
class LifeData:
    """Each row stands for `count` units that failed in (lower, upper].

    The two are equal for an exact failure; `upper` is infinite for a survivor and `lower` is 0
    for a left-censored row. Under time-varying stress, row i follows `profiles[profile_of[i]]`.

    A truncated row would have gone unrecorded had it failed before its `entry` (0 for a unit that
    was watched from new) or after its `horizon` (infinite for most). Row i failed by the mode
    `modes[mode_of[i]]`; that index is NO_MODE for a survivor, or if the mode is not known.
    """

    lower: Floats
    upper: Floats
    count: Floats
    stress: Mapping[str, Floats]
    time_unit: str = "h"
    simulated: bool = False
    profiles: tuple[Profile, ...] = ()
    profile_of: Indices = field(default_factory=lambda: np.zeros(0, dtype=np.intp))
    entry: Floats | None = None
    horizon: Floats | None = None
    modes: tuple[str, ...] = ()
    mode_of: Indices = field(default_factory=lambda: np.zeros(0, dtype=np.intp))

    @classmethod
    def build(
        cls,
        lower: ArrayLike,
        upper: ArrayLike | None = None,
        *,
        count: ArrayLike = 1,
        stress: Mapping[str, ArrayLike] | None = None,
        time_unit: str = "h",
        simulated: bool = False,
        place: Callable[[int], str] = lambda row: f"row {row + 1}",
    ) -> Self:
        """Validate the arrays and build the data. Without `upper`, every time is a failure."""
        start = np.asarray(lower, dtype=float)
        end = start if upper is None else np.asarray(upper, dtype=float)
        if start.ndim != 1 or not 0 < start.size <= MAX_ROWS:
            raise InputError(
                f"There are {start.size:,} lifetimes.",
                remedy=f"Give one column of 1 to {MAX_ROWS:,} rows; a count column merges rows.",
            )
        counts = stresses.column(count, start.size, "count")
        _check_times(start, stresses.column(end, start.size, "time_upper"), place)
        whole = (counts >= 1) & (counts <= MAX_COUNT) & (counts == np.rint(counts))
        if not whole.all():
            row = int(np.argmin(whole))
            raise InputError(
                f"The count is {counts[row]:g}.",
                place=place(row),
                remedy=f"Give a whole number from 1 to {MAX_COUNT:,.0f}, or remove the row.",
            )
        levels = stresses.checked(stress or {}, start.size, place)
        return cls(start, end, counts, levels, time_unit, simulated)

    def __len__(self) -> int:
        return len(self.lower)

    @property
    def exact(self) -> Flags:
        return np.asarray(self.lower == self.upper)

    @cached_property
    def failed(self) -> Flags:
        return self.upper < np.inf

    @property
    def time(self) -> Floats:
        """Each row's failure time, the inspection that found it failed, or its censoring time."""
        return np.where(self.failed, self.upper, self.lower)

    @property
    def units(self) -> int:
        return int(self.count.sum())

    @property
    def failures(self) -> int:
        return int(self.count @ self.failed)

    @property
    def status(self) -> list[str]:
        return [STATUSES[kind] for kind in self._kinds]

    @property
    def units_by_status(self) -> dict[str, int]:
        totals = np.bincount(self._kinds, self.count, len(STATUSES))
        return {name: int(total) for name, total in zip(STATUSES, totals, strict=True) if total}

    @property
    def _kinds(self) -> Indices:
        return np.select([self.exact, ~self.failed, self.lower == 0], [0, 1, 2], 3)

    @property
    def is_truncated(self) -> bool:
        return self.entry is not None or self.horizon is not None

    @property
    def window(self) -> tuple[Floats, Floats]:
        """The ages between which each row's failure would have been recorded."""
        return (
            np.zeros(len(self)) if self.entry is None else self.entry,
            np.full(len(self), np.inf) if self.horizon is None else self.horizon,
        )

    def within(self, entry: Floats, horizon: Floats) -> Self:
        """The same lifetimes, truncated to windows that hold them."""
        return replace(
            self,
            lower=np.maximum(self.lower, entry),
            entry=entry if entry.any() else None,
            horizon=horizon if np.isfinite(horizon).any() else None,
        )

    def of_mode(self, index: int) -> Self:
        """The lifetimes of one mode: any other failure is a survivor when last seen working."""
        upper = np.where(self.mode_of == index, self.upper, np.inf)
        alone = replace(self, upper=upper, modes=(), horizon=None)
        return alone.take(alone.failed | (alone.lower > 0))

    @property
    def stress_names(self) -> list[str]:
        return list(self.profiles[0].start if self.profiles else self.stress)

    def take(self, rows: Flags | Indices) -> Self:
        taken = replace(
            self,
            lower=self.lower[rows],
            upper=self.upper[rows],
            count=self.count[rows],
            stress={name: level[rows] for name, level in self.stress.items()},
            entry=None if self.entry is None else self.entry[rows],
            horizon=None if self.horizon is None else self.horizon[rows],
            mode_of=self.mode_of[rows] if self.modes else self.mode_of,
        )
        if not self.profiles:
            return taken
        followed, profile_of = np.unique(self.profile_of[rows], return_inverse=True)
        profiles = tuple(self.profiles[index] for index in followed)
        return replace(taken, profiles=profiles, profile_of=profile_of)

    def one_row_a_unit(self, names: Sequence[str]) -> Self:
        """Expand the counts to one row for each unit, in an order independent of the table's."""
        columns = [self.profile_of] if self.profiles else [self.stress[name] for name in names]
        order = np.lexsort([self.upper, self.lower, *columns])
        units = self.take(np.repeat(order, self.count[order].astype(np.intp)))
        return replace(units, count=np.ones(len(units)))

    def after(self, threshold: float) -> Self:
        """Count time from `threshold`, dropping the units that were censored before it."""
        moved = replace(
            self, lower=np.maximum(self.lower - threshold, 0.0), upper=self.upper - threshold
        )
        return moved.take(self.failed | (moved.lower > 0))

    def levels(self, names: Sequence[str]) -> tuple[list[dict[str, float]], Indices]:
        """Return the distinct combinations of these stresses in order, and each row's index."""
        if not names or self.profiles:
            return [{}], np.zeros(len(self), dtype=np.intp)
        code = np.zeros(len(self), dtype=np.intp)
        for name in names:
            values, rank = np.unique(self.stress[name], return_inverse=True)
            _, first, code = np.unique(
                code * len(values) + rank, return_index=True, return_inverse=True
            )
        return [{name: float(self.stress[name][row]) for name in names} for row in first], code

    def tested_range(self, name: str) -> tuple[float, float]:
        if not self.profiles:
            return float(self.stress[name].min()), float(self.stress[name].max())
        seen = []
        for index in np.unique(self.profile_of):
            profile = self.profiles[index]
            cycles, segment, share = profile.locate(
                self.time[self.profile_of == index].max(keepdims=True)
            )
            done = len(profile.duration) if cycles[0] else segment[0]
            last = profile.stress_at(segment, share)[name]
            seen += [profile.start[name][: done + 1], profile.end[name][:done], last]
        return float(np.concatenate(seen).min()), float(np.concatenate(seen).max())

    def standardised(self, form: ModelForm, vector: Floats, times: Floats) -> Floats:
        """Where a time for each row (the last axis) lies in the life that a model gives the row."""
        if not self.profiles:
            return form.life(vector, self.stress).standardised(times)
        z = np.empty_like(times)
        for index, profile in enumerate(self.profiles):
            rows = self.profile_of == index
            z[..., rows] = form.life(vector, profile).standardised(times[..., rows])
        return z

    def digest(self, names: Sequence[str]) -> str:
        """SHA-256 of the numbers that a fit uses, whatever the file's format or row order."""
        columns = [self.profile_of] if self.profiles else [self.stress[name] for name in names]
        extra = [*(self.window if self.is_truncated else ()), *[self.mode_of] * bool(self.modes)]
        rows = np.array([self.lower, self.upper, self.count, *columns, *extra], dtype="<f8")
        digest = hashlib.sha256("\n".join([self.time_unit, *names, *self.modes]).encode())
        digest.update(rows[:, np.lexsort(rows)].tobytes())
        for profile in self.profiles:
            ends = [side[name] for side in (profile.start, profile.end) for name in names]
            digest.update(np.array([profile.duration, *ends], dtype="<f8").tobytes())
        return f"sha256:{digest.hexdigest()}"


def _check_times(lower: Floats, upper: Floats, place: Callable[[int], str]) -> None:
    shortest, longest = TIME_LIMITS
    seen = np.where(upper == np.inf, lower, upper)
    valid = (lower >= 0) & (lower <= upper) & (seen >= shortest) & (seen <= longest)
    if valid.all():
        return
    row = int(np.argmin(valid))
    if lower[row] > upper[row] > 0:
        raise InputError(
            f"The interval starts at {lower[row]:g}, after its end at {upper[row]:g}.",
            place=place(row),
            remedy="Put the earlier time in time_lower and the later one in time_upper.",
        )
    found = seen[row] if lower[row] >= 0 else lower[row]
    remedy = "Give a positive time, or remove the row."
    if found == 0:
        remedy += " A unit that was dead at its first inspection is `left`, at that inspection."
    elif found > 0:
        remedy = f"Give a time from {shortest:g} to {longest:g}."
    problem = "The time is missing." if np.isnan(found) else f"The time is {found:g}."
    raise InputError(problem, place=place(row), remedy=remedy)
