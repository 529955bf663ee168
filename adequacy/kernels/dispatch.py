"""One step of storage dispatch. Every rule about who charges and who discharges is here.

There is no foresight: stores charge from any surplus and discharge only into a shortfall, and
one store never charges another.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from adequacy.kernels.compilation import inlined
from adequacy.kernels.outage_table import Records
from adequacy.model.system import SHORTFALL_TOLERANCE_MW, Store, System
from labio.arrays import Integers

STORE = np.dtype(
    [
        ("rated_power_mw", "f8"),
        ("rated_charge_mw", "f8"),
        ("rated_energy_mwh", "f8"),
        ("initial_charge", "f8"),
        ("lower_capacity_mwh", "f8"),
        ("lower_initial_mwh", "f8"),
        # What a megawatt on the grid side adds to the store, or takes from it, in one step.
        ("mwh_per_mw_in", "f8"),
        ("mw_in_per_mwh", "f8"),
        ("mwh_per_mw_out", "f8"),
        ("mw_out_per_mwh", "f8"),
        ("retention", "f8"),
        ("inflow_mw", "f8"),
        ("hydro_share", "f8"),
        ("shares_hydro_cap", "?"),
        # The rest changes as the year goes on.
        ("power_mw", "f8"),
        ("charge_mw", "f8"),
        ("energy_mwh", "f8"),
        ("stored_mwh", "f8"),
        ("lower_mwh", "f8"),
        ("output_mw", "f8"),
    ],
    align=True,
)


class DispatchOptions(NamedTuple):
    """What dispatch needs to know beyond the stores themselves."""

    by_time_to_go: bool
    #: Whether any store gains or loses energy while it stands idle.
    drifts: bool
    hydro_cap_mw: float
    #: The share of the hydro sources' output that is generated as it comes.
    run_of_river_share: float


def rules_of(system: System) -> DispatchOptions:
    """The dispatch rules of a system."""
    stores = system.active_stores
    return DispatchOptions(
        by_time_to_go=system.dispatch == "time-to-go" and len(stores) > 1,
        drifts=any(s.self_discharge_per_day or s.inflow_mw or s.hydro_share for s in stores),
        hydro_cap_mw=float(system.hydro_cap_mw),
        run_of_river_share=max(0.0, 1.0 - math.fsum(store.hydro_share for store in stores)),
    )


def store_records(stores: tuple[Store, ...], step_h: float) -> Records:
    """The stores as the records that `dispatch` works on."""
    records = np.zeros(len(stores), STORE)
    for record, store in zip(records, stores, strict=True):
        lower_mwh = store.lower_reservoir_mwh
        record["rated_power_mw"] = store.power_mw
        record["rated_charge_mw"] = store.charge_limit_mw
        record["rated_energy_mwh"] = store.energy_mwh
        record["initial_charge"] = store.initial_charge
        record["lower_capacity_mwh"] = lower_mwh
        record["lower_initial_mwh"] = (
            lower_mwh * store.lower_initial_charge if math.isfinite(lower_mwh) else lower_mwh
        )
        record["mwh_per_mw_in"] = step_h * store.charge_efficiency
        record["mw_in_per_mwh"] = 1 / (step_h * store.charge_efficiency)
        record["mwh_per_mw_out"] = step_h / store.discharge_efficiency
        record["mw_out_per_mwh"] = store.discharge_efficiency / step_h
        record["retention"] = (1 - store.self_discharge_per_day) ** (step_h / 24)
        record["inflow_mw"] = store.inflow_mw
        record["hydro_share"] = store.hydro_share
        record["shares_hydro_cap"] = store.shares_hydro_cap
    return records


@inlined
def _release(store: Any, energy_mwh: float) -> None:
    """Let water down into the lower reservoir, which spills what it cannot hold."""
    store.lower_mwh = min(store.lower_mwh + energy_mwh, store.lower_capacity_mwh)


@inlined
def _discharge(store: Any, wanted_mw: float) -> float:
    """Deliver as much of `wanted_mw` as the store can sustain for the whole step."""
    power_mw = min(wanted_mw, store.power_mw)
    drawn_mwh = power_mw * store.mwh_per_mw_out
    if drawn_mwh > store.stored_mwh:
        drawn_mwh = store.stored_mwh
        power_mw = drawn_mwh * store.mw_out_per_mwh
    store.stored_mwh -= drawn_mwh
    _release(store, drawn_mwh)
    return float(power_mw)


@inlined
def _charge(store: Any, offered_mw: float) -> float:
    """Absorb as much of `offered_mw` as the power, the free room and the lower reservoir allow."""
    room_mwh = store.energy_mwh - store.stored_mwh
    if room_mwh <= 0.0 or store.lower_mwh <= 0.0:
        return 0.0
    power_mw = min(offered_mw, store.charge_mw)
    added_mwh = power_mw * store.mwh_per_mw_in
    if added_mwh > room_mwh or added_mwh > store.lower_mwh:
        added_mwh = min(room_mwh, store.lower_mwh)
        power_mw = min(power_mw, added_mwh * store.mw_in_per_mwh)
    # Rounding must not leave a full store a hair short of full.
    store.stored_mwh = store.energy_mwh if added_mwh == room_mwh else store.stored_mwh + added_mwh
    store.lower_mwh -= added_mwh
    return float(power_mw)


@inlined
def _time_to_go(store: Any) -> float:
    """For how many steps the store could run at full power."""
    return float(store.stored_mwh * store.mw_out_per_mwh / max(store.power_mw, 1e-300))


@inlined
def _rank(stores: Records, order: Integers, sign: float) -> None:
    """Order the stores by sign x time-to-go, and those that tie as they are listed."""
    for i in range(len(stores)):
        place, key = i, sign * _time_to_go(stores[i])
        while place > 0 and sign * _time_to_go(stores[order[place - 1]]) > key:
            order[place] = order[place - 1]
            place -= 1
        order[place] = i


@inlined
def dispatch(
    stores: Records, order: Integers, rules: DispatchOptions, shortfall_mw: float, hydro_mw: float
) -> float:
    """Meet a shortfall, or absorb a surplus if it is negative; return the load left unserved.

    By time-to-go, the store that would last longest discharges first and the one that would
    last least charges first (Evans, Tindemans and Angeli, IEEE Trans. Power Systems 34(5), 2019).
    """
    short = shortfall_mw > SHORTFALL_TOLERANCE_MW
    if rules.drifts:
        for store in stores:
            inflow_mw = store.inflow_mw + store.hydro_share * hydro_mw
            store.stored_mwh = store.stored_mwh * store.retention + inflow_mw * store.mwh_per_mw_out
    if rules.by_time_to_go:
        _rank(stores, order, -1.0 if short else 1.0)
    if short:
        headroom_mw = max(rules.hydro_cap_mw - rules.run_of_river_share * hydro_mw, 0.0)
        for i in order:
            store = stores[np.uint64(i)]
            if store.shares_hydro_cap:
                store.output_mw = _discharge(store, min(shortfall_mw, headroom_mw))
                headroom_mw -= store.output_mw
            else:
                store.output_mw = _discharge(store, shortfall_mw)
            shortfall_mw -= store.output_mw
    else:
        surplus_mw = max(-shortfall_mw, 0.0)
        for i in order:
            store = stores[np.uint64(i)]
            store.output_mw = -_charge(store, surplus_mw)
            surplus_mw += store.output_mw
    if rules.drifts:
        for store in stores:
            if store.stored_mwh > store.energy_mwh:
                _release(store, store.stored_mwh - store.energy_mwh)
                store.stored_mwh = store.energy_mwh
    return shortfall_mw if shortfall_mw > SHORTFALL_TOLERANCE_MW else 0.0
