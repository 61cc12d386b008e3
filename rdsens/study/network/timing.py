"""Read the depots' loading, and check loading and travel times against the wave and cutoff."""

import numpy as np

from rdsens.errors import Routine
from rdsens.model import Network, Problem
from rdsens.model.loading import JUST_OVER, USUAL_WAVE, WEEK, Loading
from rdsens.study.checker import Checker
from rdsens.study.limits import MAX_DEPARTURES
from rdsens.study.network.places import Roster
from rdsens.study.rows.reader import TableReader
from rdsens.study.rows.rows import joined
from rdsens.study.schema import Model
from rdsens.words import counted, listing, number


def read_loading(depots: Roster, materials: Roster, reader: TableReader) -> Loading | None:
    if not (depots.states("loading") or depots.states("loading_weight")):
        return None
    units = depots.by_material("loading", joined([]), reader)
    loading = Loading(
        np.where(np.isnan(units), np.inf, units), depots.column("loading_weight", np.inf)
    )
    if depots.states("loading_weight"):
        _need_weights(materials)
    return loading if loading.is_limited.any() else None


def _need_weights(materials: Roster) -> None:
    """Require every material's weight: the default of 1 would load a tent as fast as soap."""
    weighed = materials.having(materials.rows.has("weight"))
    for name, position in materials.at.items():
        if not weighed[position]:
            what = f"a depot has a loading_weight, but {name} has no weight"
            fix = "Give each material the weight of one unit, or state loading in units."
            materials.checker.fail(materials.place_of(position) or name, what, fix)


def cutoff_of(model: Model, network: Network) -> float | None:
    """Return the cutoff in hours, or None. With waves it defaults to a week, to end them."""
    return model.cutoff or (WEEK if network.loading or network.has_vehicles else None)


def wave_of(model: Model) -> float:
    return model.wave or USUAL_WAVE


def check_timing(model: Model, network: Network, checker: Checker) -> None:
    is_limited = np.zeros(len(network.capacity), bool)
    if network.loading:
        is_limited |= network.loading.is_limited.any(axis=1)
    if network.modes:
        is_limited |= np.isfinite(network.modes.vehicles).any(axis=0)
    if not (is_limited.any() and (cutoff := cutoff_of(model, network))):
        if model.wave is not None:
            notice = "No depot states a loading or vehicles, so wave changes nothing."
            checker.notices.append(Routine(notice))
        return
    _limit_departures(wave_of(model), cutoff, int(is_limited.sum()), checker)
    if network.loading:
        _report_instant_loading(network, network.loading, checker)
        _report_idle_shares(network, network.loading, checker)
        _report_a_long_wave(wave_of(model), cutoff, checker)


def _limit_departures(wave: float, cutoff: float, depots: int, checker: Checker) -> None:
    """Limit the departures: the kernel treats each as a depot, and needs quadratic memory."""
    most_waves = MAX_DEPARTURES // depots
    if cutoff / wave <= most_waves:
        return
    what = (
        f"a wave every {wave:g} hours until the cutoff of {cutoff:g}, at "
        f"{counted(depots, 'depot')}, is over the limit of {MAX_DEPARTURES:,} departures"
    )
    shortest = np.ceil(10 * cutoff / most_waves) / 10
    checker.fail(
        checker.at("model", "wave"), what, f"Use wave = {shortest} or more, or a shorter cutoff."
    )


def _report_instant_loading(network: Network, loading: Loading, checker: Checker) -> None:
    names = network.names
    limited = loading.is_limited
    wholly = [names.depots[i] for i in np.flatnonzero(~limited.any(axis=1))]
    partly = [
        f"{names.materials[m]} at {names.depots[i]}"
        for i, m in np.argwhere(~limited & limited.any(axis=1, keepdims=True))
    ]
    if wholly or partly:
        checker.notices.append(
            f"No loading is stated for {listing([*wholly, *partly])}: all of that stock is taken "
            "to leave at once, which favours it."
        )


def _report_idle_shares(network: Network, loading: Loading, checker: Checker) -> None:
    if network.stock is None:
        return
    holds = network.stock > 0
    holds_some = np.isfinite(loading.weight) & holds.any(axis=1) & ~holds.all(axis=1)
    if depots := [network.names.depots[i] for i in np.flatnonzero(holds_some)]:
        checker.notices.append(
            f"A loading_weight is shared among all that is needed, but {listing(depots)} lack"
            f"{'s' * (len(depots) == 1)} some materials today, whose part then goes unused. For "
            "such a depot, loading in units is truer."
        )


def _report_a_long_wave(wave: float, cutoff: float, checker: Checker) -> None:
    if wave > cutoff:
        checker.notices.append(
            f"The first wave carries {number(wave)} hours of loading, which is more than can be "
            "loaded before the cutoff. Unless that much is kept packed, use a shorter wave."
        )


def beyond_the_cutoff(baseline: Problem, network: Network, cutoff: float) -> list[str]:
    """Return notices of the places that have routes, but none within the cutoff."""
    assert baseline.hours is not None
    hours = baseline.transport.hours if baseline.transport else baseline.hours
    in_time = network.by_mode.exists & (hours <= cutoff * JUST_OVER)
    in_time = np.asarray(in_time.reshape(-1, *network.exists.shape).any(axis=0))
    names = network.names
    notices = []
    for how, places, axis in (("from", names.depots, 1), ("at", names.sites, 0)):
        is_left_out = network.exists.any(axis=axis) & ~in_time.any(axis=axis)
        if left_out := [places[n] for n in np.flatnonzero(is_left_out)]:
            notices.append(
                f"Nothing can arrive {how} {listing(left_out, last='or')} within the cutoff of "
                f"{number(cutoff)} hours."
            )
    return notices
