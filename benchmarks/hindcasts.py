"""Moves that were chosen from a real forecast, scored on what the storm then did.

Kammuri is scenarios/kammuri.toml with all provinces, against the houses that were destroyed. Yasa
has no such record, so its need is the model's, from its best track. So are depots' losses in both.
"""

import os
import tempfile
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import rdsens
from benchmarks.release import ROOT
from benchmarks.timing import table

_AS_HOUSES, _NO_LOSS = 79, 1000  # a depot's half_wind
_KAMMURI = "2019329N09160"
_YASA = "2020346S13168"

Document = dict[str, Any]


class Outcome(NamedTuple):
    delivered: int
    hours: float


class Hindcast(NamedTuple):
    study: Document  # with a forecast
    truth: rdsens.Study  # the same network, with the best track as its one scenario
    needs: pd.DataFrame | None  # as observed; None for the model's

    def advice(self, issued: str) -> tuple[pd.DataFrame, float]:
        """Return the stock that this run advises, and the hours that its moves had."""
        edits = {"families.now.forecast.issued": issued}
        with tempfile.TemporaryDirectory() as folder:
            results = rdsens.advise(self.study, folder, set=edits, quick=True, use_ray=False)
            answer = results.answer("recommend")
            name = "current" if answer["keep"] else "recommended"
            stock = results.candidates.query(f"candidate == '{name}'")
        return stock[["depot", "material", "quantity"]], answer["within"]

    def outcome(self, stock: pd.DataFrame | None) -> Outcome:
        """Return what a stock delivers in the real storm. None stands for today's."""
        if self.needs is None:
            day = rdsens.dispatch(self.truth, scenario="past-0001", stock=stock)
        else:
            lost = 1 - self.truth.scenario("past-0001").surviving_share()
            damage = pd.DataFrame({"depot": self.truth.network.names.depots, "lost": lost})
            day = rdsens.dispatch(self.truth, needs=self.needs, damage=damage, stock=stock)
        sent = day.deliveries
        return Outcome(sent.quantity.sum(), np.average(sent.arrives, weights=sent.quantity))


def provinces(data: Path) -> pd.DataFrame:
    """Return all 87 provinces, at the mean position of their municipalities."""
    towns = pd.read_csv(data / "cyclones/municipalities_philippines.csv")
    return towns.groupby("province")[["lat", "lon"]].mean().rename_axis("name").reset_index()


def kammuri(data: Path, *, losses: bool) -> Hindcast:
    study = _kammuri_study(data)
    study["network"]["sites"] = provinces(data)
    del study["families"]["now"]["forecast"]["towns"]["ignore"]
    towns = pd.read_csv(data / "cyclones/municipalities_philippines.csv")
    damage = pd.read_csv(data / "cyclones/damage_philippines.csv").query(f"SID == '{_KAMMURI}'")
    by_site = damage.merge(towns, on="pcode").groupby("province").Totally.sum()
    needs = pd.DataFrame({"site": by_site.index, "people": by_site.to_numpy()})
    return _hindcast(study, data / "cyclones/tracks_philippines.csv", _KAMMURI, needs, losses)


def yasa(data: Path, *, losses: bool) -> Hindcast:
    """The stock, at 5 people a kit, and the peak wind are assumed. The rest is as for Kammuri."""
    study = _kammuri_study(data)
    towns = pd.read_csv(data / "cyclones/towns_fiji.csv")[["name", "lat", "lon", "population"]]
    depots = towns.query("name in ['Suva', 'Lautoka', 'Labasa', 'Savusavu', 'Levuka']")
    stock = {"Suva": 2000, "Lautoka": 1000}
    study["network"] |= {
        "materials": [study["network"]["materials"][0] | {"people_per_unit": 5}],
        "sites": towns,
        "depots": [
            {"name": name, "lat": lat, "lon": lon, "stock": stock.get(name, 0)}
            for name, lat, lon, _ in depots.to_numpy().tolist()
        ],
    }
    ensemble = str(data / "cyclones/ensemble_yasa_2020_ecmwf.csv")
    study["families"]["now"]["forecast"] = {"tracks": ensemble, "half_wind": 79, "peak_wind": 65}
    return _hindcast(study, data / "cyclones/tracks_fiji.csv", _YASA, None, losses)


def _kammuri_study(data: Path) -> Document:
    text = (ROOT / "scenarios/kammuri.toml").read_text()
    for folder in ("cyclones", "philippines"):
        text = text.replace(f'"{folder}/', f'"{data.as_posix()}/{folder}/')
    return tomllib.loads(text)


def _hindcast(
    study: Document, best: Path, storm: str, needs: pd.DataFrame | None, losses: bool
) -> Hindcast:
    for depot in study["network"]["depots"]:
        depot["half_wind"] = _AS_HOUSES if losses else _NO_LOSS
    forecast = study["families"]["now"]["forecast"]
    past = {key: forecast[key] for key in ("towns", "half_wind") if key in forecast}
    past["tracks"] = {"file": str(best), "where": {"SID": storm}}
    truth = rdsens.study_from(study | {"families": {"past": {"cyclones": past}}})
    return Hindcast(study, truth, needs)


def hindcasts() -> None:
    data = Path(os.environ["RDSENS_PUBLIC_DATA"])
    header = ["plan", "moves within", "hours", "hours, with losses", "kits delivered, with losses"]
    for storm, runs in (
        (kammuri, ["2019-11-28", "2019-11-29", "2019-11-30", "2019-12-01"]),
        (yasa, ["2020-12-14", "2020-12-15", "2020-12-16"]),
    ):
        table(
            storm.__name__, header, _rows(storm(data, losses=False), storm(data, losses=True), runs)
        )


def _rows(safe: Hindcast, exposed: Hindcast, runs: list[str]) -> Iterator[list[object]]:
    for issued in [None, *runs]:
        plans = [each.advice(issued) if issued else (None, "") for each in (safe, exposed)]
        without, with_losses = safe.outcome(plans[0][0]), exposed.outcome(plans[1][0])
        hours = f"{without.hours:.2f}", f"{with_losses.hours:.2f}"
        yield [issued or "no move", plans[0][1], *hours, f"{with_losses.delivered:,}"]
