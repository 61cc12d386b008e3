"""The result tables. Their names and columns are public: add to them, never change them."""

import pyarrow as pa

from rdsens.study import Study

FORMAT = 3
"""The version of a results folder's layout."""

_TEXT, _REAL, _WHOLE, _FLAG = pa.string(), pa.float64(), pa.int64(), pa.bool_()
_OBJECTIVES = {"delay": _REAL, "cost": _REAL, "safe": _REAL}

SCENARIOS = "scenarios"
"""Written last in every batch: a batch exists once its part of this table does."""

EVENTS = "events"
"""Only a study with a hazard has this table. `table_schema` adds the hazard's columns."""

TABLES: dict[str, pa.Schema] = {
    name: pa.schema({"scenario": _TEXT, **columns})
    for name, columns in {
        "factors": {"factor": _TEXT, "target": _TEXT, "value": _REAL},
        "fronts": {"point": _WHOLE, **_OBJECTIVES, "gap": _REAL, "score": _REAL, "corner": _FLAG},
        "plans": {"point": _WHOLE, "cells": pa.list_(_WHOLE), "quantities": pa.list_(_WHOLE)},
        "selections": {"strategy": _TEXT, "point": _WHOLE, **_OBJECTIVES, "score": _REAL},
        "reserves": {"strategy": _TEXT, "depot": _TEXT, "material": _TEXT, "quantity": _WHOLE},
        "dispatch": {
            "strategy": _TEXT,
            "depot": _TEXT,
            "site": _TEXT,
            "material": _TEXT,
            "quantity": _WHOLE,
        },
        "shortages": {"site": _TEXT, "material": _TEXT, "quantity": _WHOLE},
        EVENTS: {
            "source": _TEXT,
            **dict.fromkeys(("magnitude", "rate", "people", "lat", "lon"), _REAL),
            "stratum": _WHOLE,
        },
        "history": {
            "repeat": _WHOLE,
            "generation": _WHOLE,
            "points": _WHOLE,
            "hypervolume": _REAL,
            "mean_gap": _REAL,
            "max_gap": _REAL,
        },
        SCENARIOS: {
            "family": _TEXT,
            "status": _TEXT,
            "risk_lambda": _REAL,
            "pe": _REAL,
            "demand_total": _WHOLE,
            "shortage": _WHOLE,
            "min_fill": _REAL,
            "seconds": _REAL,
            "note": _TEXT,
            "corners": _WHOLE,
            "exact": _FLAG,
            "hypervolume": _REAL,
            "mean_gap": _REAL,
            "max_gap": _REAL,
            "mip_gap": _REAL,
            **{f"{name}_range": _REAL for name in _OBJECTIVES},
        },
    }.items()
}


WITH_HINDSIGHT = {
    "fronts": "The trade-offs between delay, cost and safety",
    "selections": "The plan that each strategy chooses",
    "reserves": "Where each plan places stock",
    "dispatch": "What each plan sends from its own reserves",
    "shortages": "The need that no plan can meet",
    SCENARIOS: "Each scenario's status and shortage",
}
"""A description of each table that holds the sweep's plans."""

HINDSIGHT = (
    "Made with hindsight: each plan places stock knowing its scenario, and ignores today's stock, "
    "loading and vehicles."
)


def table_schema(study: Study, name: str) -> pa.Schema:
    """Return the columns of one of the study's `TABLES`."""
    schema = TABLES[name]
    hazards = (family.hazard for family in study.families.values() if name == EVENTS)
    columns = dict.fromkeys(column for hazard in hazards if hazard for column in hazard.columns)
    return pa.schema([*schema, *((key, _REAL) for key in columns if key not in schema.names)])


def sweep_tables(study: Study) -> list[str]:
    """Return the names of the `TABLES` that the study's sweep writes, with `scenarios` first."""
    has_hazard = any(family.hazard for family in study.families.values())
    others = (name for name in TABLES if name != SCENARIOS and (name != EVENTS or has_hazard))
    return [SCENARIOS, *others]


_STRESS = {
    "candidate": _TEXT,
    "scenario": _TEXT,
    "shortage": _WHOLE,
    "avoidable_shortage": _WHOLE,
    "min_fill": _REAL,
    **_OBJECTIVES,
    "regret": _REAL,
}
INDICES = ("S1", "ST", "mu_star")
_SENSITIVITY = {
    **dict.fromkeys(("family", "method", "output", "factor"), _TEXT),
    **{f"{index}{suffix}": _REAL for index in INDICES for suffix in ("", "_conf")},
}
_TIPPING = {
    **dict.fromkeys(("factor", "event", "direction"), _TEXT),
    **dict.fromkeys(("value", "baseline", "searched_to"), _REAL),
}

ANSWERS = ("stress", "recommend", "sensitivity")
DEPARTURE = {"leave_within": _REAL, "start_within": _REAL, "leave_by": _TEXT, "start_by": _TEXT}
"""The columns that a table has only where moves have a deadline."""

ANALYSIS_TABLES: dict[str, pa.Schema] = {
    name: pa.schema(columns)
    for name, columns in {
        "stress": _STRESS,
        "validation": _STRESS,
        "candidates": {"candidate": _TEXT, "depot": _TEXT, "material": _TEXT, "quantity": _WHOLE},
        "coverage": {
            **{"candidate": _TEXT, "material": _TEXT, "stock": _WHOLE},
            **dict.fromkeys(("served", "fill", "hours", "people"), _REAL),
            **dict.fromkeys(("served_if_needed", "late", "hours_late", "safety"), _REAL),
            **dict.fromkeys(("balance", "best_fill", "short_a_year", "need_a_year"), _REAL),
            **dict.fromkeys(("need_10_years", "need_100_years", "need_50_years"), _REAL),
            **dict.fromkeys(("short_a_year_error", "need_a_year_error"), _REAL),
        },
        "loss_curve": {
            **dict.fromkeys(("candidate", "material"), _TEXT),
            **dict.fromkeys(("years", "need", "stock"), _REAL),
        },
        "marginal": {
            **dict.fromkeys(("candidate", "material", "depot"), _TEXT),
            **{"value": _REAL, "saves": _REAL, "fits": _FLAG},
        },
        "response": {
            **dict.fromkeys(("candidate", "material"), _TEXT),
            **dict.fromkeys(("hours", "delivered", "share", "people"), _REAL),
        },
        "site_coverage": {
            **dict.fromkeys(("candidate", "site", "material"), _TEXT),
            **dict.fromkeys(("need", "delivered"), _REAL),
        },
        "kits": {"candidate": _TEXT, "people": _REAL, "share": _REAL, "limited_by": _TEXT},
        "replay": {
            **{"candidate": _TEXT, "scenario": _TEXT, "date": pa.date32(), "material": _TEXT},
            **dict.fromkeys(("on_hand", "need", "delivered"), _WHOLE),
        },
        "held_out": {
            **{"scenario": _TEXT, "test": _TEXT, "fold": _WHOLE},
            **dict.fromkeys(("weight", "before", "after", "dispatch_gain"), _REAL),
        },
        "moves": {
            "material": _TEXT,
            "from": _TEXT,
            "to": _TEXT,
            "quantity": _WHOLE,
            "distance": _REAL,
            "distance_by": _TEXT,
            "shipment": _WHOLE,
            "weight": _REAL,
            "cost": _REAL,
            "gain_so_far": _REAL,
            "with_next": _FLAG,
            **DEPARTURE,
        },
        "orders": {
            **{"depot": _TEXT, "shipment": _WHOLE, "action": _TEXT, "material": _TEXT},
            **{"quantity": _WHOLE, "weight": _REAL, "other_depot": _TEXT, "held_after": _WHOLE},
            **DEPARTURE,
        },
        "ranges": {
            **dict.fromkeys(("material", "depot"), _TEXT),
            **dict.fromkeys(("low", "high", "recommended", "low_bound", "high_bound"), _WHOLE),
        },
        "information": {
            "factor": _TEXT,
            **dict.fromkeys(("value", "share", "moved"), _REAL),
            "family": _TEXT,
            **dict.fromkeys(("low", "high", "resized"), _REAL),
            "verdict": _TEXT,
        },
        "sensitivity": _SENSITIVITY,
        "tipping": _TIPPING,
        "candidate_sensitivity": {"candidate": _TEXT, **_SENSITIVITY},
        "candidate_tipping": {"candidate": _TEXT, **_TIPPING},
    }.items()
}
"""The schemas of the analyses' tables. Each table is one file."""

WRITTEN_BY = {
    "stress": "stress",
    "candidates": "stress",
    "coverage": "stress",
    "response": "stress",
    "marginal": "stress",
    "loss_curve": "stress",
    "kits": "stress",
    "replay": "stress",
    "validation": "recommend",
    "moves": "recommend",
    "orders": "recommend",
    "site_coverage": "recommend",
    "held_out": "recommend",
    "ranges": "recommend",
    "information": "sensitivity",
    "sensitivity": "sensitivity",
    "tipping": "sensitivity",
    "candidate_sensitivity": "sensitivity",
    "candidate_tipping": "sensitivity",
}
"""The command that writes each of `ANALYSIS_TABLES`."""


def answer_file(name: str) -> str:
    return f"{name}.json"
