"""The day of a disaster, as the flags of `dispatch` state it: its need, damage and stock."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rdsens.errors import Routine, bad_input, suggest
from rdsens.model import Bools, Ints, Network
from rdsens.study.families.compact import Ragged
from rdsens.study.families.damage import with_damage
from rdsens.study.families.disasters import HAZARDS, Disasters, reader_of
from rdsens.study.families.events import Events, read_events
from rdsens.study.families.factors import CLOSURES, Choice, Draw, spellings_of, targets_of
from rdsens.study.families.scenario import BASELINE, Scenario
from rdsens.study.network.holdings import as_of
from rdsens.study.network.stock_file import reading, stock_in, with_settings
from rdsens.study.rows.frames import plain
from rdsens.study.rows.reader import TableReader
from rdsens.study.rows.source import Source
from rdsens.study.study import Study
from rdsens.words import clean_name, counted, listing

_DAMAGE_KEYS = ("vulnerability", "curve", "hazard", "scale")
_TODAY = "today"
_ONCE = 1e12  # years: one event has no yearly rate to be checked


@dataclass(frozen=True, eq=False)
class Situation:
    scenario: Scenario  # with any closed roads. Its family is the baseline, unless it is a drill
    stock: Ints  # (D, M) before any damage
    is_closed: Bools  # (D,) such a depot sends nothing, but keeps its stock
    states_need: bool  # otherwise the need is the study's own
    notices: list[str]


def read_situation(
    study: Study,
    *,
    needs: Any = None,
    damage: Any = None,
    close: str | Sequence[str] = (),
    footprint: Any = None,
    scenario: str | None = None,
    stock: Any = None,
) -> Situation:
    network = study.network
    flags = {"--needs": needs, "--damage": damage, "--footprint": footprint, "--stock": stock}
    needs, damage, footprint, stock = (with_settings(plain(v), flag) for flag, v in flags.items())
    first = "--damage" if needs is None else "--needs"
    sources = [first] * (needs is not None or damage is not None)
    sources += ["--footprint"] * (footprint is not None) + ["--scenario"] * (scenario is not None)
    if len(sources) > 1:
        raise bad_input(listing(sources), "each describes the whole disaster", "Give one of them.")
    notices: list[str] = []
    drawn = study.scenario(BASELINE if scenario is None else scenario)
    if sources and scenario is None:
        if footprint is None:
            event = _event(needs, damage, network, notices)
        else:
            event = _footprint(footprint, study, notices)
        drawn = replace(drawn, name=event.targets[0], draws=(event,))
    drawn, is_closed = _with_closures([close] if isinstance(close, str) else close, drawn, notices)
    is_stated = needs is not None or footprint is not None
    if scenario is not None and study.model.restock:
        notices.append("A drill starts from full shelves, whatever came before it.")
    held = _stock(stock, study, notices)
    shown = [notice for notice in dict.fromkeys(notices) if not isinstance(notice, Routine)]
    return Situation(drawn, held, is_closed, is_stated, shown)


def _event(needs: Any, damage: Any, network: Network, notices: list[str]) -> Draw:
    struck = np.flatnonzero(network.demand.any(axis=1))
    event: Events | None = Events(
        (_TODAY,), Ragged.of([struck]), Ragged.of([network.demand[struck]])
    )
    if needs is not None:
        with reading(needs, "--needs", network, notices) as reader:
            reader.only_event = _TODAY
            event = read_events(needs, network, "--needs", reader)
            _require_one(event, "--needs", reader)
    assert event
    if damage is not None:
        with reading(damage, "--damage", network, notices) as reader:
            (reader.only_event,) = event.names
            event = with_damage(event, damage, network, "--damage", reader)
    return _draws(event)[0]


def _footprint(stated: Any, study: Study, notices: list[str]) -> Draw:
    """Return the footprint's event. What it does not state is taken from the study."""
    is_a_section = isinstance(stated, dict) and stated.keys() - Source.model_fields
    given = stated if is_a_section else {"file": stated}
    section = _with_the_studys_keys(given, study)
    if "towns" not in section and np.isnan(study.network.site_term("population")).all():
        fix = "Name a table of them: --footprint \"{ file = 'grid.xml', towns = 'towns.csv' }\"."
        raise bad_input("--footprint", "no family of the study has towns", fix)
    with reading(stated, "--footprint", study.network, notices) as reader:
        reader.only_event = _TODAY
        found = reader_of("footprints", section).read(
            section, _ONCE, study.network, "--footprint", reader
        )
        _require_one(found, "--footprint", reader)
    assert found
    return _draws(found)[0]


def _with_the_studys_keys(given: dict[str, Any], study: Study) -> dict[str, Any]:
    """Return the footprint's section, with the towns and the damage of its hazard in the study.

    Of several hazards that footprints can be of, its key `hazard` must name one.
    """
    sections = [
        (family.hazard.noun, family.spec[kind])
        for family in study.families.values()
        if family.hazard
        for kind in family.spec.keys() & HAZARDS
    ]
    fitting = [(noun, section) for noun, section in sections if section.keys() & _DAMAGE_KEYS]
    if given.keys() & {"curve", "vulnerability"}:
        fitting = [each for each in fitting if ("curve" in each[1]) == ("curve" in given)][:1]
    elif "hazard" in given:
        fitting = [each for each in fitting if each[0] == given["hazard"]]
        given = {key: value for key, value in given.items() if key != "hazard" or not fitting}
    if len({(noun, str(section.get("curve"))) for noun, section in fitting}) > 1:
        hazards = sorted({noun for noun, _ in fitting})
        what = listing(hazards, last="or") if hazards[1:] else "either of two curves"
        fix = "Name one, as in --footprint \"{ file = '...', hazard = 'flood' }\"; or add a curve."
        raise bad_input("--footprint", f"it could be of {what}", fix)
    first = (fitting or sections or [("", {})])[0][1]
    keys = ("towns", *_DAMAGE_KEYS) if fitting else ("towns",)
    return {key: first[key] for key in keys if key in first} | given


def _draws(disasters: Disasters) -> list[Draw]:
    choice = disasters.factors()[-1]
    assert isinstance(choice, Choice)
    return list(choice.options)


def _require_one(disasters: Disasters | None, flag: str, reader: TableReader) -> None:
    if disasters and len(events := [draw.targets[0] for draw in _draws(disasters)]) > 1:
        what = f"it has {counted(len(events), 'event')}: {listing(events, 4)}"
        reader.checker.fail(flag, what, f"Keep one, as with where = {{ event = '{events[0]}' }}.")


def _with_closures(
    names: Sequence[str], scenario: Scenario, notices: list[str]
) -> tuple[Scenario, Bools]:
    """Return the scenario with the named links or routes closed, and the (D,) named depots."""
    network = scenario.network
    kinds = ["depot", *["link"] * bool(network.roads), "route"]
    closed: dict[str, set[int]] = {kind: set() for kind in kinds}
    spellings = {kind: spellings_of(network, kind) for kind in kinds if names}
    for name in map(clean_name, names):
        if (kind := next((kind for kind in kinds if name in spellings[kind]), None)) is None:
            known = [*network.names.depots, *targets_of(network, kinds[1])[:5000]]
            what = f'there is no depot or {kinds[1]} "{name}"'
            raise bad_input("--close", what, suggest(name, known))
        closed[kind] |= (found := spellings[kind][name])
        if len(found) > 1:
            every = listing([targets_of(network, kind)[n] for n in sorted(found)])
            notices.append(f'--close: "{name}" closes all of {every}. For one mode, use --damage.')
    draws = {draw.factor: draw for draw in scenario.draws}
    for factor, kind in CLOSURES.items():
        if kind != "depot" and closed.get(kind):
            positions = np.union1d(list(closed[kind]), scenario.closed(factor))
            targets = tuple(targets_of(network, kind)[n] for n in positions)
            draws[factor] = Draw(factor, kind, targets, np.ones(len(positions)), positions)
    is_closed = np.isin(np.arange(len(network.capacity)), list(closed["depot"]))
    return replace(scenario, draws=tuple(draws.values())), is_closed


def _stock(table: Any, study: Study, notices: list[str]) -> Ints:
    """Return the stock. A partner that the table leaves out has what the study states."""
    network = study.network
    if table is None:
        if network.stock is None:
            fix = "Give the depots their stock, or give --stock."
            raise bad_input("dispatch", "the study has no stock to send", fix)
        return network.stock
    with reading(table, "--stock", network, notices) as reader:
        stock, is_stated = stock_in(table, network, as_of(study.model), reader)
        if not is_stated.any() and not reader.checker.wrong:
            what = "it lists none of the study's materials"
            reader.checker.fail(reader.checker.at(), what, "Check their names.")
    return np.where(is_stated.any(axis=1, keepdims=True), stock, network.fixed_stock)
