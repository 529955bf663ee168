"""One declaration gives an option to the command, Python, the service and the reference."""

import inspect
import json
import pickle
import runpy
import subprocess
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated

import pandas as pd
import pytest
import typer
from matplotlib.figure import Figure
from typer.testing import CliRunner

import floatlab
from floatlab.cli.app import COMMANDS
from floatlab.cli.commands import command_for
from floatlab.jobs.job import advising_in_keywords, job, job_of
from floatlab.jobs.options import Option, PythonOnly
from floatlab.jobs.parameter import flattened
from floatlab.jobs.shared import ReportOption
from floatlab.layout.blocks import Listing, Report
from floatlab.layout.terminal import as_text
from floatlab.service.jobs.fields import request_for
from floatlab.service.jobs.kinds import KINDS
from labio.advice import reworded

DOCS = Path(__file__).parents[2] / "docs"
JOBS = {name: each for group in COMMANDS.values() for name, each in group.items()}


class Echo(floatlab.Result):
    warnings = ()

    def __init__(self, **given):
        self.given = given

    def to_json(self):
        return self.given

    def layout(self):
        return Report.of("Echo", Listing(("Name",), [(name,) for name in self.given]))

    def _rows(self):
        return [self.given]


@job("echo")
def echo(
    *,
    burn_ins: Annotated[Sequence[float], Option("Hours.", example="2", flags="--burn-in")] = (),
    use: Annotated[Mapping[str, str] | None, Option("A stress.", example="V=1")] = None,
    report: ReportOption = None,
) -> Echo:
    """Give the options back."""
    if len(burn_ins) > 2:
        raise floatlab.InputError("too many", remedy="give --burn-in 2")
    return Echo(burn_ins=list(burn_ins), use=use)


def test_a_new_option_is_a_flag(tmp_path):
    app = typer.Typer()
    app.command()(command_for(job_of(echo)))
    page = tmp_path / "echo.html"
    typed = ["--burn-in", "2", "--burn-in", "3.5", "--use", "V=1", "--report", str(page), "--json"]
    printed = CliRunner().invoke(app, typed).stdout
    assert json.loads(printed) == {"burn_ins": [2, 3.5], "use": {"V": "1"}}
    assert "<td>burn_ins</td>" in page.read_text()


def test_a_new_option_is_a_keyword_with_its_help_and_advice():
    exported = advising_in_keywords(echo)
    assert exported(burn_ins=2).given["burn_ins"] == [2]
    assert "burn_ins: Hours. Example: `burn_ins=[2]`." in exported.__doc__
    with pytest.raises(floatlab.InputError, match=r"`burn_ins=\[2\]`"):
        exported(burn_ins=[1, 2, 3])
    with pytest.raises(TypeError, match="burn_in"):
        exported(burn_in=2)


def test_a_new_option_is_a_field_of_the_request():
    request = request_for("echo", echo)
    assert request.model_validate({"burn_ins": [2]}).arguments(None) == {"burn_ins": (2,)}
    assert '"burn_ins": [2]' in request.model_fields["burn_ins"].description
    with pytest.raises(ValueError, match="burn_ins"):
        request.model_validate({"burn_ins": ["long"]})


def test_an_option_without_help_is_not_accepted():
    with pytest.raises(TypeError, match="declare shape"):
        job()(lambda shape=1: shape)


@pytest.mark.parametrize("page", ["commands.md", "python-reference.md"])
def test_the_reference_is_what_the_signatures_give(page):
    made = runpy.run_path(str(DOCS / "reference.py"))["PAGES"][page]()
    assert (DOCS / page).read_text(encoding="utf-8") == made, "run: python docs/reference.py"


def test_the_service_has_every_option_of_every_job_that_drives_no_instrument():
    assert JOBS.keys() - KINDS.keys() == {"demo", "init", "serve", "run", "probe", "emulate"}
    lacking = {
        (name, parameter.flags[0])
        for name, request in KINDS.items()
        for parameter in flattened(JOBS[name].parameters)
        if parameter.request_field not in request.model_fields
    }
    # The service gives its own database, names these files itself, and always resumes.
    assert {flag for _, flag in lacking} == {"--db", "--out", "--resume"}
    assert {name for name, flag in lacking if flag == "--out"} == {"export", "backup"}


def test_every_command_is_an_exported_function():
    exported = [getattr(floatlab, name) for name in floatlab.__all__]
    offered = [job_of(each) for each in exported if "job" in vars(each)]
    assert [name for name, each in JOBS.items() if (each.extends or each) not in offered] == []


@pytest.mark.parametrize(
    "name", [name for name in floatlab.__all__ if inspect.isfunction(getattr(floatlab, name))]
)
def test_help_explains_every_argument(name):
    function = getattr(floatlab, name)
    explained = inspect.getdoc(function).partition("Args:")[2]
    assert [p for p in inspect.signature(function).parameters if f" {p}: " not in explained] == []


def test_only_callbacks_and_second_spellings_are_for_python_alone():
    alone = {
        p.name
        for each in JOBS.values()
        for p in each.parameters
        if isinstance(p.option, PythonOnly)
    }
    assert alone == {"progress", "stop", "on_progress", "on_event", "standard_h", "keep_checkpoint"}


def imported_by(*arguments):
    script = (
        "import sys; from floatlab.cli.app import main\n"
        "try: main(sys.argv[1:])\n"
        "except SystemExit as stop: assert not stop.code; print(*sys.modules, file=sys.stderr)"
    )
    command = [sys.executable, "-c", script, *map(str, arguments)]
    return set(subprocess.run(command, capture_output=True, text=True, check=True).stderr.split())


def test_a_commands_help_is_light_and_a_result_in_the_terminal_draws_nothing(config_dir):
    assert not imported_by("fit", "--help") & {"numpy", "fastapi", "jinja2"}
    for command, file in (("fit", "simulated-lifetimes.csv"), ("outages", "outage-log.csv")):
        assert "matplotlib" not in imported_by(command, config_dir / file)


USE = {"voltage_V": 0.75}
MODEL = "supercapacitor-model.json"
RESULTS = {
    "fit": lambda: floatlab.fit("supercapacitor-lifetimes.csv", use=USE),
    "fit_cox": lambda: floatlab.fit_cox("simulated-lifetimes.csv"),
    "predict": lambda: floatlab.predict(MODEL, use=USE, times=100),
    "degrade": lambda: floatlab.degrade("simulated-fade.csv"),
    "datasheet": lambda: floatlab.datasheet(life="1500 h", shape=4),
    "plan_test": lambda: floatlab.plan_test(MODEL, cells=12, deadline="100 h", use=USE),
    "demonstration": lambda: floatlab.plan_demonstration(MODEL, reliability=0.9, life=99, use=USE),
    "replacement": lambda: floatlab.plan_replacement(
        MODEL, planned_cost=1, failure_cost=9, use=USE
    ),
    "adequacy": lambda: floatlab.assess_adequacy("rbts.toml", method="exact", standard="3 h"),
    "availability": lambda: floatlab.availability("rts79-lfp.toml", draws=0),
    "security": lambda: floatlab.security("ieee14-security.toml", method="exact"),
    "outages": lambda: floatlab.estimate_outage_rates("outage-log.csv"),
    "dry_run": lambda: floatlab.estimate_plan("floating-test.toml"),
}


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_gives_a_frame_plots_text_and_a_page(name, config_dir, tmp_path, monkeypatch):
    monkeypatch.chdir(config_dir)
    result = RESULTS[name]()
    frame = result.to_frame()
    assert isinstance(frame, pd.DataFrame)
    assert len(frame.select_dtypes("number").dropna(how="all"))
    result.write_report(tmp_path / "report.html")
    page, shown, text = (tmp_path / "report.html").read_text(), result._repr_html_(), str(result)
    assert page.count("<img") == len(result.report.plots)
    assert all(isinstance(plot.figure, Figure) for plot in result.report.plots)
    assert shown.count("<img") == min(1, page.count("<img"))
    assert "<body" not in shown
    for warning in result.warnings:
        assert all(warning.code in each for each in (page, shown, text))
    assert json.dumps(result.to_json())


def test_a_fits_frame_and_plots_hold_its_figures(config_dir):
    fitted = floatlab.fit(config_dir / "supercapacitor-lifetimes.csv", use=USE)
    frame = fitted.to_frame().set_index("figure")
    assert tuple(frame.loc["B10 life, min"]) == (
        *fitted.at_use.b10,
        *list(fitted.at_use.calibrated.b10)[1:],
    )
    assert frame.loc["n", "estimate"] == fitted.parameters["n"]
    elsewhere = fitted.predict({"voltage_V": 0.9})
    (curve,) = elsewhere.plots()["reliability"].axes[0].lines
    time, share = curve.get_xydata()[10]
    assert share == pytest.approx(elsewhere.at_time(time).reliability.estimate)
    assert isinstance(fitted, floatlab.LifeAnalysis)
    assert isinstance(elsewhere, floatlab.Prediction)


def test_a_result_can_be_pickled_after_its_report(config_dir):
    result = floatlab.assess_adequacy(config_dir / "rbts.toml", method="exact")
    assert result.report.plots
    assert pickle.loads(pickle.dumps(result)).indices == result.indices
    assert pickle.loads(pickle.dumps(floatlab.fit)) is floatlab.fit


def test_python_writes_the_commands_files_and_checks_them_first(config_dir, tmp_path):
    table = config_dir / "simulated-lifetimes.csv"
    floatlab.fit(table, out=tmp_path / "m.json", pdf=tmp_path / "r.pdf", plots=tmp_path / "plots")
    assert floatlab.load_model(tmp_path / "m.json").units
    assert (tmp_path / "r.pdf").read_bytes().startswith(b"%PDF")
    assert (tmp_path / "plots" / "hazard.png").exists()
    with pytest.raises(floatlab.InputError, match="two outputs"):
        floatlab.fit(table, out=tmp_path / "same", residuals=tmp_path / "same")
    assert not (tmp_path / "same").exists()


def test_python_can_emulate_an_instrument_and_probe_it():
    with floatlab.emulate("keithley2450", resistor="1 kohm") as emulator:
        probe = floatlab.probe_instrument(emulator.address)
    assert probe.passed
    assert set(probe.to_frame()["outcome"]) == {"ok"}


def test_python_checks_its_arguments_as_the_command_does(config_dir):
    table = config_dir / "supercapacitor-lifetimes.csv"
    with pytest.raises(floatlab.InputError, match="no format 'parquet'"):
        floatlab.export_table("lab.db", "out.csv", format="parquet")
    with pytest.raises(floatlab.InputError, match=r'use=\{"voltage_V": 0.75\}'):
        floatlab.fit(table, use="voltage_V=2.5")
    fitted = floatlab.fit(table, use=USE)
    predicted = floatlab.predict(fitted, use=USE)
    assert pickle.loads(pickle.dumps(predicted)).to_json()["at_use"] == fitted.to_json()["at_use"]


def test_advice_takes_no_word_of_its_sentence_for_a_value():
    text = "With neither --cells nor --deadline, --like shapes what --out writes. Add --out P.toml."
    in_python = reworded(text, (job_of(floatlab.plan_test).keywords,))
    assert in_python == (
        'With neither `cells` nor `deadline`, `like` shapes what `out` writes. Add `out="P.toml"`.'
    )
    assert reworded(text, (KINDS["plan"].syntax(),)).endswith('Add `"out": true`.')


@pytest.mark.parametrize("width", [40, 60, 80])
def test_a_narrow_terminal_splits_no_figure(width):
    figures = [f"{n}.0598e-10" for n in range(1, 9)]
    listing = Listing(
        ("Name", *(f"Fisher's bound {n}" for n in range(8))), [("B10 life", *figures)]
    )
    text = as_text(Report.of("Wide", listing), width)
    assert set(figures) <= set(text.split())
    assert max(map(len, text.splitlines())) <= width
