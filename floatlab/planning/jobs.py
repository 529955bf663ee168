"""The jobs `plan`, `demonstration` and `replacement`."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated

from floatlab.jobs.job import job
from floatlab.jobs.options import FilePath, InputFile, ModelFile, Option, OutputFile
from floatlab.jobs.shared import OUTPUT, PdfOption, ReportOption
from floatlab.life.options import ConfidenceOption, Stress, UseOption
from labio.errors import InputError

if TYPE_CHECKING:
    from analysis.models.life_model import LifeModel
    from floatlab.planning.results import Demonstration, PlannedTest, ReplacementPolicy

_Model = Annotated["LifeModel | FilePath", ModelFile("A fitted model.", "model.json")]
_BARE = "A bare number is in the model's unit."


@job("plan")
def plan_test(
    model: _Model,
    *,
    cells: Annotated[int, Option("How many cells can be tested.", "N")],
    deadline: Annotated[
        float | str, Option(f"The time under stress. {_BARE}", "TIME", example="2000 h")
    ],
    use: UseOption = None,
    ranges: Annotated[
        Mapping[str, str | Sequence[float]] | None,
        Option(
            "The levels allowed. By default, those that the model was fitted on.",
            "STRESS=LOW:HIGH",
            example="voltage_V=0.9:1.2",
            flags="--range",
        ),
    ] = None,
    b_life: Annotated[float, Option("The B-life to pin down; 10 is the B10.", "PERCENT")] = 10,
    middle_share: Annotated[
        float, Option("The share of cells to keep at a middle level, to expose a bend.", "SHARE")
    ] = 0.0,
    confidence: ConfidenceOption = 0.9,
    out: Annotated[
        FilePath | None, OutputFile("Write a plan for `floatlab run`.", "plan.toml")
    ] = None,
    like: Annotated[
        FilePath | None,
        InputFile(
            "Take the protocol, limits and instruments from this plan. Without it, --out is a "
            "rehearsal on simulated cells.",
            "PLAN.toml",
            panel=OUTPUT,
        ),
    ] = None,
    seed: Annotated[
        int,
        Option(
            "The seed of the simulated cells' lives.",
            "N",
            panel=OUTPUT,
            limits={"ge": 0, "le": 2**63 - 1},
        ),
    ] = 1,
    report: ReportOption = None,
    pdf: PdfOption = None,
) -> "PlannedTest":
    """Choose the stress levels and cells of a test that best pins down a B-life."""
    from analysis.planning.design import design_test
    from analysis.planning.requests import duration, require_between, stress_ranges
    from analysis.stress import stresses
    from floatlab.planning.prior import load_prior, model_notices, plain_levels
    from floatlab.planning.results import PlannedTest

    if like and not out:
        raise InputError("--like shapes the plan that --out writes", remedy="add --out PLAN.toml")
    prior, file = load_prior(model)
    require_between("--b-life", b_life, 0, 100)
    require_between("--confidence", confidence, 0, 1)
    require_between("--middle-share", middle_share or 0.5, 0, 1)
    until = duration("--deadline", deadline, prior.time_unit)
    design = design_test(
        prior,
        cells=cells,
        use=stresses.resolved(use or {}, prior.stresses),
        ranges=stress_ranges(prior, ranges or {}),
        deadline=until,
        share=b_life / 100,
        middle_share=middle_share,
    )
    warnings = (*design.warnings, *model_notices(prior), *prior.notices(design.levels[-1].stress))
    test = PlannedTest(
        prior, file, plain_levels(use, prior), warnings, design, until, b_life, confidence
    )
    if out is None:
        return test
    return replace(
        test, plan=str(out), warnings=(*warnings, *test.write(out, like=like, seed=seed))
    )


@job("demonstration")
def plan_demonstration(
    model: _Model,
    *,
    reliability: Annotated[float, Option("The reliability to show.", "SHARE", example="0.9")],
    life: Annotated[
        float | str, Option(f"The time in use that it holds for. {_BARE}", "TIME", example="5 y")
    ],
    use: UseOption = None,
    at: Annotated[
        Stress | None,
        Option(
            "The stress of the test; by default, that of use.",
            "STRESS=VALUE",
            example="voltage_V=1.1",
        ),
    ] = None,
    cells: Annotated[int | None, Option("Find the time that this many cells need.", "N")] = None,
    deadline: Annotated[
        float | str | None, Option(f"Find the cells that this time needs. {_BARE}", "TIME")
    ] = None,
    failures: Annotated[int, Option("How many cells may fail.", "N")] = 0,
    confidence: Annotated[float, Option("The one-sided confidence of the claim.", "SHARE")] = 0.9,
    report: ReportOption = None,
    pdf: PdfOption = None,
) -> "Demonstration":
    """Size a pass-or-fail test that demonstrates a reliability.

    With neither --cells nor --deadline, the test lasts the equivalent of one life. The model's
    shape and acceleration count as known.
    """
    from analysis.planning.demonstration import ReliabilityTarget
    from analysis.planning.requests import duration, require_between, weibull_shape
    from floatlab.planning.prior import load_prior, model_notices, plain_levels, poor_chance
    from floatlab.planning.results import Demonstration

    prior, file = load_prior(model)
    require_between("--reliability", reliability, 0, 1)
    require_between("--confidence", confidence, 0.5, 1)
    require_between("--failures", failures, -1, 100_000)
    if cells is not None and deadline is not None:
        raise InputError("Each of --cells and --deadline decides the other.", remedy="Give one.")
    claim = ReliabilityTarget(reliability, confidence, weibull_shape(prior), failures)
    claimed, tested = duration("--life", life, prior.time_unit), at or use
    on_test = prior.life(tested)
    acceleration = prior.life(use).scale / on_test.scale
    require_between("The acceleration from --use to --at", acceleration, 0, math.inf)
    length = claimed / acceleration
    if cells is not None:
        length *= claim.lives_needed(cells)
    else:
        length = length if deadline is None else duration("--deadline", deadline, prior.time_unit)
        cells = claim.units_needed(length * acceleration / claimed)
    chance = claim.chance_of_passing(cells, float(on_test.unreliability(length)))
    notices = [*model_notices(prior), *prior.notices(use), *prior.notices(tested)]
    notices += poor_chance(chance, float(prior.life(use).reliability(claimed)))
    figures = (claim, claimed, plain_levels(tested, prior), acceleration, cells, length, chance)
    return Demonstration(
        prior, file, plain_levels(use, prior), tuple(dict.fromkeys(notices)), *figures
    )


@job("replacement")
def plan_replacement(
    model: _Model,
    *,
    planned_cost: Annotated[float, Option("The cost of replacing a sound unit.", "COST")],
    failure_cost: Annotated[float, Option("The whole cost of replacing a failed one.", "COST")],
    use: UseOption = None,
    report: ReportOption = None,
    pdf: PdfOption = None,
) -> "ReplacementPolicy":
    """Find the age at which replacing a sound unit costs least in the long run."""
    from analysis.planning.replacement import optimal_replacement
    from analysis.planning.requests import require_between, weibull_shape
    from floatlab.planning.prior import load_prior, model_notices, plain_levels
    from floatlab.planning.results import ReplacementPolicy

    prior, file = load_prior(model)
    require_between("--planned-cost", planned_cost, 0, math.inf)
    require_between("--failure-cost", failure_cost, 0, math.inf)
    shape, scale = weibull_shape(prior), prior.life(use).scale
    require_between("The scale at --use", scale, 0, math.inf)
    best = optimal_replacement(scale, shape, planned_cost=planned_cost, failure_cost=failure_cost)
    warnings = (*model_notices(prior), *prior.notices(use))
    return ReplacementPolicy(prior, file, plain_levels(use, prior), warnings, best)
