"""Whether groups of units, such as batches or pulse lengths, may be pooled in one fit."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from analysis.diagnostics.comparison import RatioTest, best_on_design, is_comparable
from analysis.engine.compound import fit_model
from analysis.engine.fitting import LifeFit, design_of
from analysis.models.life_data import LifeData
from labio.arrays import Indices
from labio.errors import InputError, excerpt
from labio.notices import Notice

MAX_GROUPS = 50


@dataclass(frozen=True, eq=False)
class Group:
    """One group's data and its own fit. If it could not be fitted, `problem` says why."""

    name: str
    data: LifeData
    fit: LifeFit | None
    problem: str | None = None


@dataclass(frozen=True, eq=False)
class Pooling:
    """The test of whether groups may be pooled.

    `compares` is "models" if every group has its own fit, or "lives" if they are compared by one
    life factor each.
    """

    by: str
    groups: tuple[Group, ...]
    test: RatioTest | None
    compares: str

    def notices(self) -> Iterator[Notice]:
        by = excerpt(self.by)
        if self.test is None:
            yield Notice(
                "pooling_untested",
                f"The groups of {by} are too small, or too tied to the stress levels, to test "
                "whether they may be pooled.",
            )
        elif self.test.significant:
            tied = "".join(
                f" The groups were tested at different {name}, so the data cannot say whether "
                f"{by} or the stress is the cause."
                for name in self._separating_stresses()
            )
            yield Notice(
                "groups_differ",
                f"The groups of {by} should not be pooled: their {self.compares} differ "
                f"({self.test.describe()}). The pooled figures describe none of them; use the "
                f"group that is most like service.{tied}",
            )

    def _separating_stresses(self) -> Iterator[str]:
        for name in self.groups[0].data.stress:
            ranges = sorted(group.data.tested_range(name) for group in self.groups)
            if all(below[1] < above[0] for below, above in pairwise(ranges)):
                yield name


def pooling(fit: LifeFit, by: str, labels: Sequence[str]) -> Pooling:
    numbers = {name: number for number, name in enumerate(dict.fromkeys(labels))}
    if not 2 <= len(numbers) <= MAX_GROUPS:
        raise InputError(
            f"there {'is 1 group' if len(numbers) == 1 else f'are {len(numbers):,} groups'}",
            place=f"column {excerpt(by)}",
            remedy=f"give --by a column with 2 to {MAX_GROUPS} different values",
        )
    group_of = np.array([numbers[label] for label in labels], dtype=np.intp)
    groups = tuple(
        _group(fit, str(name), fit.data.take(group_of == i)) for name, i in numbers.items()
    )
    fits = [group.fit for group in groups if group.fit]
    if len(fits) < len(groups):
        return Pooling(by, groups, _test_of_lives(fit, group_of), "lives")
    gain = sum(each.log_likelihood for each in fits) - fit.log_likelihood
    freedom, size = (len(fits) - 1) * len(fit.estimates), fit.form.coefficient_count
    if not is_comparable(fit):
        test: RatioTest | None = RatioTest.uncorrected(gain, freedom)
    elif fit.form.fixed_sigma is not None:
        test = RatioTest.of_terms(gain, freedom, fit.form, fit.data.failures)
    else:
        apart = [(each.data.failures, size) for each in fits]
        test = RatioTest.of_scatter(gain, freedom, (fit.data.failures, size), apart)
    return Pooling(by, groups, test, "models")


def _group(fit: LifeFit, name: str, data: LifeData) -> Group:
    try:
        return Group(name, data, fit_model(data, fit.form))
    except InputError as error:
        return Group(name, data, None, error.problem)


def _test_of_lives(fit: LifeFit, group_of: Indices) -> RatioTest | None:
    if fit.data.profiles or fit.form.distribution.has_threshold or not is_comparable(fit):
        return None
    design, offset = design_of(fit.data, fit.form)
    factors = np.eye(group_of.max() + 1)[group_of][:, 1:]
    maximum = best_on_design(fit.data, fit.form, np.column_stack((design, factors)), offset)
    if maximum is None:
        return None
    gain = float(maximum.log_likelihood) - fit.log_likelihood
    return RatioTest.of_terms(gain, factors.shape[1], fit.form, fit.data.failures)
