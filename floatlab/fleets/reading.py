"""A study as `availability` and `ageing` read it."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from adequacy.fleet.settings import parse_duration
from adequacy.model.system import Store
from adequacy.studies.scenarios import BASE, select_scenario
from adequacy.studies.study import Study, read_study
from labio.errors import InputError
from labio.notices import Notice

MAX_AGES = 10_000


def read_fleet_study(
    path: str | PathLike[str],
    scenario: str | None,
    overrides: Mapping[str, Any] | None,
    data_dir: str | PathLike[str] | None,
    options: Mapping[str, object],
) -> Study:
    """The study as its scenario, the overrides and then the [ageing] options given leave it."""
    study = select_scenario(read_study(path, data_dir=data_dir), scenario or BASE)
    given = {f"ageing.{key}": value for key, value in options.items() if value is not None}
    return study.override({**(overrides or {}), **given})


def input_files(study: Study, stores: Iterable[Store]) -> tuple[Path, ...]:
    lives = [store.fleet.settings for store in stores if store.fleet is not None]
    files = (file for life in lives for file in (life.model, life.profile_file) if file)
    return (study.path, *study.extended, *files)


def parse_ages(ages: Sequence[str]) -> list[float]:
    if len(ages) > MAX_AGES:
        raise InputError(f"there are {len(ages):,} ages", remedy=f"give at most {MAX_AGES:,}")
    try:
        return [parse_duration(age) for age in ages]
    except InputError as error:
        raise error.at(place="--age") from None


def store_notices(stores: Iterable[Store]) -> Iterator[Notice]:
    for store in stores:
        if store.fleet is not None:
            yield from store.fleet.warnings
        else:
            yield Notice("no_life_model", f"{store.name} has no [storage.life], so it never ages.")
