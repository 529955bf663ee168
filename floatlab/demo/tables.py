"""The demo's three steps as sentences and tables."""

from collections.abc import Mapping

from floatlab.demo.campaign import USE_V, Campaign
from floatlab.layout.blocks import Listing
from floatlab.layout.formatting import with_error
from floatlab.life.results import FitResult
from floatlab.studies.results import AdequacyResult

_INDICES = {"lole_h": "LOLE, h/yr", "eens_mwh": "EENS, MWh/yr"}


def campaign_sentence(campaign: Campaign) -> str:
    voltages = {cell.conditions.voltage_v for cell in campaign.cells}
    return (
        f"{len(campaign.cells)} simulated supercapacitors floated at {len(voltages)} voltages "
        "until 80 % of their capacity was left. From the logged curves alone, every capacitance "
        f"is within {100 * campaign.worst_capacitance_error:.2f} % of the truth and every life "
        f"within {100 * campaign.worst_life_error:.2f} %."
    )


def campaign_listing(campaign: Campaign) -> Listing:
    truths = (campaign.truth.shape, campaign.truth.exponent, campaign.true_scale_h)
    fitted = fit_listing(campaign.fit)
    rows = [(*row, float(truth)) for row, truth in zip(fitted.rows, truths, strict=True)]
    return Listing((*fitted.header, "Truth"), rows, fitted.title)


def measured_sentence(measured: FitResult) -> str:
    low_v, high_v = measured.model.tested_range["voltage_V"]
    return (
        f"The lives of {measured.data.units} MnO2/carbon prototypes at {low_v:g} to {high_v:g} V "
        f"(Roque, ISEL, 2024), carried down to the {USE_V:g} V that they were made for."
    )


def fit_listing(fitted: FitResult) -> Listing:
    result = fitted.calibrated or fitted
    figures = {
        "Shape, beta": result.parameter_bounds["beta"],
        "Voltage exponent, n": result.parameter_bounds["n"],
        f"Scale at {USE_V:g} V, {result.time_unit}": result.predict({"voltage_V": USE_V}).scale,
    }
    rows = [(name, x.estimate, x.lower, x.upper) for name, x in figures.items()]
    title = f"IPL-Weibull, with {result.bounds.describe()}"
    return Listing(("", "Fitted", "Lower", "Upper"), rows, title)


def study_sentence(study: AdequacyResult) -> str:
    store = study.cases[-1].system.storage[0]
    return (
        f"IEEE RTS-79 over {study.years:,} simulated years, with an assumed store of "
        f"{store.power_mw:g} MW and {store.energy_mwh:g} MWh built from those cells. Its strings "
        "wear out by the measured model, and are out while they are replaced."
    )


def low_voltage_sentence(low: FitResult, measured: FitResult) -> str:
    alone, pooled = (each.predict({"voltage_V": USE_V}).median.estimate for each in (low, measured))
    return (
        f"One power law does not fit all {measured.data.units} cells. The {low.data.units} at "
        f"{low.model.tested_range['voltage_V'][1]:g} V or less, which are nearest to use, give "
        f"{alone / pooled:.1f} times the median life at {USE_V:g} V. With their model alone:"
    )


def study_listing(
    study: AdequacyResult, availabilities: Mapping[str, float], suffix: str = ""
) -> Listing:
    rows = [
        (
            case.name + suffix,
            availabilities.get(case.name),
            *(with_error(case.indices[x].estimate, case.indices[x].stderr) for x in _INDICES),
        )
        for case in study.cases
    ]
    header = ("Case", "String availability", *_INDICES.values())
    return Listing(header, rows, "Loss of load, ± one standard error")
