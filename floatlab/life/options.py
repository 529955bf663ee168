"""The options that the jobs on life models share."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal

from floatlab.jobs.options import FilePath, InputFile, Option, OutputFile

MODEL, ANSWERS, BOUNDS, DATA = "Model", "Answers", "Bounds", "Data"
SHARE_LIMITS = {"gt": 0, "lt": 1}
Stress = Mapping[str, float | str]

ModelOption = Annotated[
    str | None,
    Option(
        # Written out, since the table of laws would load scipy here. A test keeps it complete.
        "The life-stress law: none, ipl, arrhenius, eyring, temperature-humidity, "
        "temperature-nonthermal, exponential-voltage, exponential-voltage-temperature, log-linear "
        "or proportional-hazards. By default the stresses that vary choose it.",
        "NAME",
        panel=MODEL,
    ),
]
StressOption = Annotated[Sequence[str], Option("A column that is a stress.", "COLUMN", panel=MODEL)]
TermsOption = Annotated[
    Sequence[str],
    Option(
        "A term of a log-linear law.",
        "TERM",
        example="ln(voltage_V)*1/T",
        panel=MODEL,
        flags="--term",
    ),
]
ModesOption = Annotated[
    str | None,
    Option("Fit each failure mode in this column, and all together.", "COLUMN", panel=MODEL),
]
ModeModelsOption = Annotated[
    Mapping[str, str] | None,
    Option(
        "Another life-stress law than --model, for one failure mode.",
        "MODE=NAME",
        example="seal=arrhenius",
        panel=MODEL,
        flags="--mode-model",
    ),
]
DefectiveOption = Annotated[
    bool, Option("Only a share of the units can fail; fit that share too.", panel=MODEL)
]
MixtureOption = Annotated[
    bool, Option("The units are a mixture of a weak and a strong population.", panel=MODEL)
]
PriorsOption = Annotated[
    Mapping[str, str | Sequence[float]] | None,
    Option(
        "Assume that the shape or a stress coefficient lies in this range, with a chance of 90 %.",
        "NAME=LOW:HIGH",
        example="beta=2:4",
        panel=MODEL,
        flags="--prior",
    ),
]
UseOption = Annotated[
    Stress | None,
    Option("The stress in use.", "STRESS=VALUE", example="voltage_V=0.75", panel=ANSWERS),
]
DutyOption = Annotated[
    Any,
    InputFile(
        "Predict under this table of stress against time, repeated.", "STEPS.csv", panel=ANSWERS
    ),
]
BLivesOption = Annotated[
    Sequence[float],
    Option(
        "Also give the life by which this per cent fails.",
        "PERCENT",
        example="1",
        panel=ANSWERS,
        flags="--b-life",
    ),
]
TimesOption = Annotated[
    Sequence[float | str],
    Option(
        "Give reliability and hazard at this time. A bare number is in the result's unit.",
        "TIME",
        example="2 y",
        panel=ANSWERS,
        flags="--time",
    ),
]
AgeOption = Annotated[
    float | str | None,
    Option("Also give the reliability for --time more, after this age.", "TIME", panel=ANSWERS),
]
VersusOption = Annotated[
    Stress | None,
    Option(
        "Give the acceleration factor of this stress.",
        "STRESS=VALUE",
        example="voltage_V=1.2",
        panel=ANSWERS,
    ),
]
ConfidenceOption = Annotated[
    float, Option("The confidence of the bounds.", "SHARE", panel=BOUNDS, limits=SHARE_LIMITS)
]
BoundsOption = Annotated[
    Literal["fisher", "likelihood", "bootstrap"] | None,
    Option(
        "Give these bounds alone. By default, calibrated ones lead, with Fisher's beside them.",
        panel=BOUNDS,
    ),
]
SidesOption = Annotated[
    Literal["two", "lower", "upper"], Option("Two-sided bounds, or one alone.", panel=BOUNDS)
]
MeanBoundsOption = Annotated[
    Literal["delta", "percentile"],
    Option("How the mean is bounded; percentile is as Weibull++ does it.", panel=BOUNDS),
]
WhereOption = Annotated[
    Sequence[str] | Mapping[str, float | str] | None,
    Option(
        "Only the rows that meet this condition, by =, !=, <, <=, > or >=.",
        "CONDITION",
        example="batch!=B",
        panel=DATA,
    ),
]
CellsOption = Annotated[
    Sequence[str] | None,
    Option("Only this cell of a database.", "NAME", panel=DATA, flags="--cell"),
]
IgnoreOption = Annotated[
    Sequence[str], Option("Take nothing from this column.", "COLUMN", panel=DATA)
]
TemperatureUnitOption = Annotated[
    str | None, Option("C, K or F, for a temperature whose name has no unit.", "UNIT", panel=DATA)
]
ModelOutOption = Annotated[
    FilePath | None, OutputFile("Write the model.", "model.json", writer="save", by_default=True)
]
