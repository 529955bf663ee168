from typing import Annotated

import pytest
from pydantic import Field

from labio.errors import InputError
from labio.settings import (
    Fraction,
    Kelvin,
    RelativePath,
    Seconds,
    Settings,
    load_settings,
    write_toml,
)


class Channel(Settings):
    cell: str
    temperature: Kelvin = 298.15


class Plan(Settings):
    pulse: Annotated[Seconds, Field(gt=0)]
    share: Fraction = 0.8
    file: RelativePath | None = None
    channel: tuple[Channel, ...] = ()


PLAN = 'pulse = "1 h"\nshare = "70 %"\n[[channel]]\ncell = "Célula"\ntemperature = "40 °C"\n'


def load(tmp_path, text, encoding="utf-8"):
    path = tmp_path / "plan.toml"
    path.write_bytes(text.encode(encoding))
    return load_settings(Plan, path)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_plan_saved_on_windows(tmp_path, encoding):
    plan = load(tmp_path, PLAN.replace("\n", "\r\n"), encoding)
    assert (plan.pulse, plan.share) == (3600, 0.7)
    assert (plan.channel[0].cell, plan.channel[0].temperature) == ("Célula", 313.15)


def test_paths_are_relative_to_the_file(tmp_path):
    assert load(tmp_path, "pulse = '1 s'\nfile = 'a\\b.csv'").file == tmp_path / "a" / "b.csv"


def test_settings_can_be_written_back(tmp_path):
    plan = load(tmp_path, PLAN)
    write_toml(tmp_path / "copy.toml", plan.model_dump(exclude_none=True), "A copy")
    assert load_settings(Plan, tmp_path / "copy.toml") == plan


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("pulse", "pluse", "pluse: unknown key. Did you mean 'pulse'"),
        ("temperature", "temprature", r"channel 1 \(Célula\).temprature.*'temperature'"),
        ('pulse = "1 h"', "", "'pulse' is missing"),
        ('"1 h"', '"1 V"', "pulse: 'V' is not a unit of time. Use one of: s"),
        ('"1 h"', "1", "pulse: 1 has no unit"),
        ('"1 h"', '"-1 h"', "pulse: '-1 h' is out of range. Make it above 0"),
        ('"1 h"', "1 h", "line 1.*in quotes"),
        ('"1 h"', "\u201c1 h\u201d", "line 1.*curly quotes"),
        ('"70 %"', "0,7", "line 2.*decimal point"),
        ('"70 %"', "70", "share: '70' is out of range. Make it at most 1"),
        ('"70 %"', "nan", "share: 'nan'"),
        ('"70 %"', "true", "share: true is not a number"),
        ('"70 %"', "[" * 5000, "nested too deeply|not valid TOML"),
        ("40 °C", "-300 °C", "temperature.*out of range"),
        ("[[channel]]", "[channel]", r"channel: .*\[\[ \]\]"),
    ],
    ids=lambda text: text[:20],
)
def test_errors_name_the_file_the_place_and_the_remedy(tmp_path, old, new, message):
    with pytest.raises(InputError, match=rf"plan\.toml.*({message})") as refusal:
        load(tmp_path, PLAN.replace(old, new))
    assert refusal.value.remedy
