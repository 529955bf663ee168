"""Advice names what its reader has to hand, and works as it is written."""

import pickle
import re

import pytest

import floatlab
from labio.advice import OptionSyntax, reworded

NUMBERS = "\n".join(f"{t};{2.7 - 0.01 * t:.2f};-0.25" for t in range(261))  # 25 F at 250 mA
FIELDS = OptionSyntax(
    {
        "columns": dict[str, str],
        "where": dict[str, str] | tuple[str, ...],
        "replace": bool,
        "shape": float | None,
        "cutoff": str,
        "method": str,
    },
    lambda name, value: f'"{name}": {value}',
    flags={"column": "columns", "pooled": "method=pooled", "destructive": "method=destructive"},
)


def advised(message):
    """The first advice in a message, as keywords."""
    return eval(
        f"dict({re.search('`(.*?)`', message)[1]})", {"TableOptions": floatlab.TableOptions}
    )


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("give --column a=1 --column b=2.", 'give `"columns": {"a": "1", "b": "2"}`.'),
        ('give --replace --cutoff "3 V", or', 'give `"replace": true, "cutoff": "3 V"`, or'),
        ('use --where "batch!=B"', 'use `"where": ["batch!=B"]`'),
        ("as in `--shape 2.5`.", 'as in `"shape": 2.5`.'),
        (
            "--cutoff sets another (see --pooled)",
            '`cutoff` sets another (see `"method": "pooled"`)',
        ),
        ("run `floatlab fit --shape 2`", None),
        ("the column '--shape' and --resume", None),
    ],
)
def test_flags_become_fields(text, expected):
    with FIELDS.in_use():
        assert reworded(text) == (expected or text)
    assert reworded(text) == text


def test_a_refusal_in_python_is_followed_in_keywords(tmp_path):
    (file := tmp_path / "a.csv").write_text(NUMBERS)
    with pytest.raises(floatlab.InputError) as refusal:
        floatlab.import_files(file, tmp_path / "lab.db")
    message = str(refusal.value)
    assert "--" not in message
    for number in "123":
        message = message.replace("NUMBER", number, 1)
    [cell] = floatlab.import_files(file, tmp_path / "lab.db", **advised(message)).cells
    assert cell.checks[0].discharge.capacitance_f == pytest.approx(25)


def test_a_warning_in_python_is_followed_in_keywords(tmp_path):
    rows = (f"{100 * t},{1 - 0.01 * t:.2f},-0.25" for t in range(91))  # 2,500 F
    (file := tmp_path / "a.csv").write_text("\n".join(["time_s,voltage_V,current_A", *rows]))
    first = floatlab.import_files(file, tmp_path / "lab.db")
    [message] = [each.message for each in first.warnings if each.code == "unsure_cell_type"]
    [cell] = floatlab.import_files(file, tmp_path / "lab.db", **advised(message)).cells
    assert cell.checks[0].discharge.capacitance_f == pytest.approx(2500)


def test_a_tables_options_are_advised_where_python_keeps_them(tmp_path):
    (file := tmp_path / "a.csv").write_text('time_h\n"1,200"\n"1,500"\n"2,100"\n')
    with pytest.raises(floatlab.InputError) as refusal:
        floatlab.fit(file)
    keywords = advised(str(refusal.value))
    assert 1200 < floatlab.fit(file, **keywords).to_json()["parameters"]["eta"] < 2100


def test_warnings_that_are_worked_out_later_advise_keywords_too():
    result = floatlab.fit({"time_h": [120, 340, 410, 560, 800]})
    assert any('`bounds="' in each.message for each in result.warnings)
    assert "--" not in str(result.to_json()["warnings"])


def test_a_public_function_can_be_sent_to_another_process():
    assert pickle.loads(pickle.dumps(floatlab.fit)) is floatlab.fit
