"""What `check` says of a hazard's listed events, so that a wrong input shows before a long run."""

import numpy as np
import pandas as pd

from rdsens.analysis.findings.hazards import EventList, Forecast, ListedEvent, Match
from rdsens.study import Study
from rdsens.study.deadline import forecast_of, timed_lanes
from rdsens.study.families.hazards.catalogue import Catalogue
from rdsens.study.rows.dates import as_date

_MOST_NAMED = 5
_FEWEST_RANKED = 3


def event_lists(study: Study) -> list[EventList]:
    """Return a summary of each family whose events are a hazard's catalogue."""
    lists = []
    for name, family in study.families.items():
        if not (catalogue := family.catalogue):
            continue
        has_need = catalogue.sites_in_need() > 0
        largest = np.argsort(-catalogue.people, kind="stable")[:_MOST_NAMED].tolist()
        lists.append(
            EventList(
                family=name,
                noun=catalogue.assets.hazard.noun,
                events=len(catalogue.people),
                with_need=has_need.sum(),
                years=family.years,
                median_people=np.median(catalogue.people),
                largest=[_event(catalogue, n) for n in largest if has_need[n]],
                match=_match(catalogue),
                forecast=forecast_found(study, name),
            )
        )
    return lists


def forecast_found(study: Study, family: str | None) -> Forecast | None:
    """Return the forecast that counts, or None. `family` is the only one that does, if any."""
    if (timing := forecast_of(study, family)) is None:
        return None
    deadline = timed_lanes(study, family).deadline
    return Forecast(**timing._asdict(), within=deadline.within if deadline else None)


def _event(catalogue: Catalogue, n: int) -> ListedEvent:
    name = catalogue.typical.names[n]
    return ListedEvent(
        event=name,
        source=catalogue.shocks[n].event.source,
        day=None if catalogue.days is None else as_date(catalogue.days[n]),
        people=catalogue.people[n],
        observed=catalogue.observed.get(name),
    )


def _match(catalogue: Catalogue) -> Match | None:
    if not catalogue.observed:
        return None
    which = pd.Index(catalogue.typical.names).get_indexer(pd.Index(catalogue.observed))
    observed = np.array([*catalogue.observed.values()])
    modelled = catalogue.people[which]
    can_rank = len(which) >= _FEWEST_RANKED and np.ptp(observed) and np.ptp(modelled)
    is_large = observed >= np.median(observed)
    both = np.maximum([observed[is_large], modelled[is_large]], 1)
    factor = both.max(axis=0) / both.min(axis=0)
    return Match(
        parameter=catalogue.assets.hazard.parameter.key,
        value=catalogue.assets.typical_parameter,
        is_fitted=catalogue.is_fitted,
        events=len(which),
        observed=observed.sum(),
        modelled=modelled.sum(),
        rank_correlation=pd.Series(observed).corr(pd.Series(modelled), "spearman")
        if can_rank
        else None,
        large=is_large.sum(),
        within_3=(factor <= 3).sum(),
        beyond_10=(factor > 10).sum(),
        worst=_event(catalogue, int(which[abs(observed - modelled).argmax()])),
    )
