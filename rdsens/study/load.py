"""Load a study file as a `Study`, or report all of its mistakes."""

import json
import re
import tomllib
from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from rdsens.errors import Routine, bad_input
from rdsens.logs import log
from rdsens.model import Network
from rdsens.paths import readable, user_path
from rdsens.study.checker import Checker
from rdsens.study.deadline import check_deadlines
from rdsens.study.edits import Edit, Stated, blaming, edited, read_edits
from rdsens.study.families.disasters import has_disasters, read_disasters, unread_columns
from rdsens.study.families.family import Family
from rdsens.study.families.rates import check_rates, check_years
from rdsens.study.families.reading import read_family
from rdsens.study.families.scenario import BASELINE, Scenario
from rdsens.study.lanes import check_lanes
from rdsens.study.limits import MAX_SCENARIOS, MAX_STUDY_BYTES
from rdsens.study.moves import MoveTerms, read_moves
from rdsens.study.network.build import read_network
from rdsens.study.network.holdings import as_of
from rdsens.study.network.modes import MODE_COLUMNS, StatedModes, preference_of
from rdsens.study.network.timing import beyond_the_cutoff, cutoff_of
from rdsens.study.rows.frames import plain
from rdsens.study.rows.long_table import with_tables
from rdsens.study.rows.reader import TableReader
from rdsens.study.schema import ALIKE, Model, Solver, Top, Units, Weights
from rdsens.study.study import Study, compact_document
from rdsens.study.weighting import with_derived_weights
from rdsens.tables.text import TextDecoder, read_bytes
from rdsens.tables.workbooks.choice import is_workbook
from rdsens.words import clean_name, counted, listing

_ENCODING = re.compile(rb"""^\s*encoding\s*=\s*["']([\w-]+)["']""", re.MULTILINE)
_TABLE_ENDINGS = (".csv", ".tsv", ".parquet")


def load_study(
    path: str | PathLike[str],
    *,
    seed: int | None = None,
    method: str | None = None,
    set: Stated = None,
) -> Study:
    """Read and validate a study file, with the tables that it names.

    Args:
        path: A TOML file, or a stored `study.json`.
        seed: Replaces the study's seed.
        method: Replaces the study's method: "nsga2" or "exact".
        set: Changes any keys, as `--set` does: `{"model.cutoff": 48}`.

    Returns:
        A `Study`. Read its `notices`: they say how anything unclear in the files was taken.

    Raises:
        InputError: With every mistake in the study and its tables.
    """
    edits = read_edits(set)
    file, checker = user_path(path), Checker(readable(path))
    content, decoder = read_bytes(file, MAX_STUDY_BYTES), TextDecoder(checker.notices)
    if is_workbook(content) or file.suffix.lower() in _TABLE_ENDINGS:
        fix = "Give a TOML file that names it. `rdsens init --workbook DIR` writes one to adapt."
        raise bad_input(file, "this holds tables, and is not a study file", fix)
    if stated := _ENCODING.search(re.split(rb"(?m)^\s*\[", content, maxsplit=1)[0]):
        decoder.default = stated[1].decode()
    if content.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"{"):  # no TOML begins so
        return _from_json(content, file, seed, method, edits)
    try:
        document = tomllib.loads(re.sub(r"\r+\n?", "\n", decoder.decode(content, file)))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        fix = "Check the quotes, commas and brackets there; `rdsens init` writes an example."
        raise bad_input(file, f"this is not valid TOML: {error}", fix) from None
    if isinstance(encoding := document.get("encoding"), str):
        decoder.default = encoding
    document = _overridden({"name": readable(file.stem)} | document, seed, method)
    return _validate_edited(document, edits, TableReader(checker, file.parent, decoder))


def _from_json(
    content: bytes, file: Path, seed: int | None, method: str | None, edits: list[Edit]
) -> Study:
    try:
        document = json.loads(content)
    except (ValueError, RecursionError) as error:
        raise bad_input(file, f"this is not valid JSON: {error}", "Restore the file.") from None
    checker = Checker(readable(file))
    reader = TableReader(checker, file.parent, TextDecoder(checker.notices))
    if edits:
        checker.notices.append(
            "A stored study holds what was derived from its keys, such as costs from cost_per_km. "
            "Those do not follow --set, as they would in the study's own file."
        )
    return _validate_edited(_overridden(document, seed, method), edits, reader)


def as_study(
    study: Study | Mapping[str, Any] | str | PathLike[str],
    *,
    seed: int | None = None,
    method: str | None = None,
    set: Stated = None,
) -> Study:
    if isinstance(study, Mapping):
        return study_from(study, seed=seed, method=method, set=set)
    if not isinstance(study, Study):
        return load_study(study, seed=seed, method=method, set=set)
    if set:
        what = "the study is already read, so what derives from a key would not follow it"
        raise bad_input("set", what, "Give set to load_study, or give the study's file here.")
    if seed is None and method is None:
        return study
    overridden = study_from(compact_document(study), study.name, seed=seed, method=method)
    return replace(overridden, edits=study.edits)


def study_from(
    document: Mapping[str, Any],
    source: str = "study",
    *,
    seed: int | None = None,
    method: str | None = None,
    set: Stated = None,
) -> Study:
    """Validate a study that is given as a dict, in which any table may be a DataFrame.

    Args:
        document: The keys of a study file. Files are relative to the current folder.
        source: What errors call it.
        seed, method, set: As in `load_study`.

    Returns:
        A `Study`.

    Raises:
        InputError: With every mistake in the study and its tables.
    """
    checker = Checker(source)
    reader = TableReader(checker, Path(), TextDecoder(checker.notices))
    if not isinstance(document, Mapping):
        raise bad_input(source, "this is not a dict", "For a file, use load_study.")
    if isinstance(encoding := document.get("encoding"), str):
        reader.decoder.default = encoding
    return _validate_edited(_overridden(plain(document), seed, method), read_edits(set), reader)


def _overridden(document: dict[str, Any], seed: int | None, method: str | None) -> dict[str, Any]:
    if seed is not None:
        document = document | {"seed": plain(seed)}
    if method is not None and isinstance(solver := document.get("solver", {}), dict):
        document = document | {"solver": solver | {"method": method}}
    return document


def _validate_edited(document: dict[str, Any], edits: list[Edit], reader: TableReader) -> Study:
    document = with_tables(document, lambda file: reader.path_of(file).read_bytes(), reader.folder)
    document, reader.edits = edited(document, edits)
    if reader.edits_of("moves"):
        document = {"moves": {}} | document  # so that the missing row is reported
    with blaming(edits, reader.checker.source):
        study = _validate(document, reader)
    log.info(
        'The study "%s" is valid: %d x %d x %d depots, sites and materials, and %s',
        study.name,
        *study.network.names.shape,
        counted(study.size, "scenario"),
    )
    return replace(study, edits=tuple(f"{edit.key}={_spelt(edit.value)}" for edit in edits))


def _spelt(value: Any) -> str:
    return "" if value is None else json.dumps(value, ensure_ascii=False, default=str)


def _validate(document: dict[str, Any], reader: TableReader) -> Study:
    checker = reader.checker
    top = checker.validate(Top, document, checker.at)
    units = checker.validate(Units, document.get("units", {}), checker.at("units"))
    model_data = document.get("model", {})
    model = checker.validate(Model, model_data, checker.at("model"))
    weights = checker.validate(Weights, document.get("weights", ALIKE), checker.at("weights"))
    solver = checker.validate(Solver, document.get("solver", {}), checker.at("solver"))
    if "network" not in document:
        checker.stop_if_wrong()
    has_speed = not isinstance(model_data, dict) or "speed" in model_data
    stated = families if isinstance(families := document.get("families"), dict) else {}
    modes = StatedModes.read(document.get("modes"), checker)
    reader.unread = unread_columns(stated) | (frozenset() if modes.names else MODE_COLUMNS)
    restock = model.restock if model else None
    reader.unread |= frozenset() if restock else {("events", "date")}
    network, has_demand = read_network(
        document["network"], modes, model or Model(), has_speed, reader
    )
    network, families = _families(stated, network, has_demand, top.seed if top else 0, reader)
    moves = _moves(document, network, stated, reader)
    checker.stop_if_wrong()
    assert top and units and model and weights and solver
    if network.lots:  # so that the stored study counts the same stock on any later day
        model = model.model_copy(update={"as_of": as_of(model).isoformat()})
    if restock:
        families = _with_restocking(families, restock, checker)
    if network.siting.is_a_choice and "generations" not in solver.model_fields_set:
        solver = solver.model_copy(update={"generations": 50})  # it starts with no front to fill
    if (cutoff := cutoff_of(model, network)) is not None:
        baseline = Scenario(BASELINE, BASELINE, (), model, network)
        checker.notices += beyond_the_cutoff(baseline.problem(), network, cutoff)
    study = Study(
        name=top.name or "study",
        seed=top.seed,
        model=model,
        weights=weights,
        solver=solver,
        network=network,
        families=families,
        moves=moves,
        units=units,
    )
    check_deadlines(study, checker)
    checker.stop_if_wrong()
    study = replace(
        study,
        notices=tuple(dict.fromkeys(map(str, checker.notices))),
        routine_notices=frozenset(str(t) for t in checker.notices if isinstance(t, Routine)),
    )
    return _with_preference(with_derived_weights(study))


def _with_restocking(
    families: dict[str, Family], restock: float, checker: Checker
) -> dict[str, Family]:
    found = {name: replace(family, restock=restock) for name, family in families.items()}
    for name, family in found.items():
        if family.days is None and (name != BASELINE or len(found) == 1):
            why = "is sampled" if family.samples else "is no record with dates"
            checker.notices.append(
                f"{checker.at('families', name)}: it {why}, so restock does not apply to it: its "
                "shelves are full for each disaster."
            )
    if len(dated := [name for name, family in found.items() if family.days is not None]) > 1:
        checker.notices.append(
            f"{checker.at('model', 'restock')}: {listing(dated)} are each replayed alone. If their "
            "disasters drew on the same stock, list them in one family."
        )
    return found


def _with_preference(study: Study) -> Study:
    """Return the study with the rule by which its sweep picks each pair's mode."""
    network = study.network
    if network.modes is None:
        return study
    transport = study.scenario().problem().transport
    assert transport
    served = replace(transport, usable=network.modes.served(transport))
    need = network.demand.sum(axis=0)
    unit_weight = float(np.average(network.weight, weights=need if need.any() else None))
    modes = replace(network.modes, preference=preference_of(served, study.weights, unit_weight))
    return replace(study, network=replace(network, modes=modes))


def _moves(
    document: dict[str, Any], network: Network, families: dict[str, Any], reader: TableReader
) -> MoveTerms | None:
    if document.get("moves") is None:
        return None
    checker = reader.checker
    detour = None if checker.wrong else document["network"].get("detour")
    has_forecast = any(isinstance(each, dict) and "forecast" in each for each in families.values())
    terms = read_moves(
        document["moves"], network, detour and float(detour), reader, has_forecast=has_forecast
    )
    if terms and not checker.wrong:
        check_lanes(network, terms, checker)
    return terms


def _holds_all_needed(network: Network) -> bool:
    """Return whether each needed material is in stock, so that no budget rests on the baseline."""
    if network.stock is None:
        return False
    is_held = network.movable_totals > 0
    return bool(is_held[network.demand.any(axis=0)].all())


def _families(
    stated: dict[str, Any], network: Network, has_demand: bool, seed: int, reader: TableReader
) -> tuple[Network, dict[str, Family]]:
    """Return the network and the families. If no demand is stated, the mean event supplies it."""
    checker = reader.checker
    sections = {key: data for key, data in stated.items() if isinstance(data, dict)}
    read = {key: read_disasters(key, data, network, reader) for key, data in sections.items()}
    if not has_demand:
        key = next((key for key, data in sections.items() if has_disasters(data)), "")
        first = read.get(key)
        network = replace(network, demand=first.mean(network)) if first else network
        instead = f"the baseline is the mean event of {key}, rounded up" if first else "it is 0"
        notice = f"No site states a demand, so {instead}."
        checker.notices.append(Routine(notice) if first and _holds_all_needed(network) else notice)

    families = {BASELINE: Family(BASELINE, "grid", None, (), 0, {})}
    for key, data in stated.items():
        name = clean_name(key)
        if not name or name in families:
            checker.fail(checker.at("families", key), "this name is taken", "Rename the family.")
        elif family := read_family(name, data, read.get(key), network, seed, checker):
            check_years(family, checker.at("families", key, "years"), checker)
            families[name] = family
    if len(families) > 1 and not any(family.weight for family in list(families.values())[1:]):
        checker.fail(checker.at("families"), "every weight is 0", "Give a family one above 0.")
    check_rates(families, checker)
    if (size := sum(family.size for family in families.values()) - 1) > MAX_SCENARIOS:
        what = f"{size:,} scenarios are over the limit of {MAX_SCENARIOS:,}"
        checker.fail(checker.at("families"), what, "Use fewer samples, or split the study.")
    return network, families
