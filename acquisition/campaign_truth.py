"""The true life model of a simulated campaign, against which a fit can be checked."""

from collections.abc import Mapping
from dataclasses import dataclass

from acquisition.plan import Plan
from labio.errors import InputError


@dataclass(frozen=True)
class CampaignTruth:
    """The parameters that an inverse-power-law Weibull fit of the campaign should recover."""

    shape: float
    exponent: float
    scale_at_1_v_s: float
    lives_s: Mapping[str, float]
    capacitances_f: Mapping[str, float]

    def scale_s(self, voltage_v: float) -> float:
        return float(self.scale_at_1_v_s / voltage_v**self.exponent)


def campaign_truth(plan: Plan) -> CampaignTruth:
    """Derive the true model of a plan whose simulated cells differ only in voltage."""
    laws, lives_s, capacitances_f = set(), {}, {}
    for channel in plan.channel:
        stated, drawn = channel.simulator, plan.instrument_settings(channel).simulator
        if not (stated and drawn and channel.voltage) or stated.life_temperature:
            break
        at_v, exponent = stated.life_voltage or channel.voltage, stated.voltage_exponent
        laws.add((exponent, stated.life * at_v**exponent))
        lives_s[channel.cell] = drawn.life * (at_v / channel.voltage) ** exponent
        capacitances_f[channel.cell] = drawn.size
    if plan.scatter is None or len(laws) != 1 or len(lives_s) < len(plan.channel):
        raise InputError(
            "its cells do not follow one IPL-Weibull law",
            source=plan.source,
            remedy="give it [scatter], and one life and life_voltage for all its simulated cells",
        )
    return CampaignTruth(plan.scatter.weibull_shape, *laws.pop(), lives_s, capacitances_f)
