"""One stock against the study's hazards: which sources leave it short, and what would not."""

from rdsens.analysis.findings.hazards import HazardRisk
from rdsens.analysis.stock.context import Context
from rdsens.analysis.stock.loss_curve import loss_curve
from rdsens.analysis.yearly_need import largest_sources, stored_needs
from rdsens.model import Ints
from rdsens.solvers.placement.dispatch import Performance


def hazard_risk(context: Context, stock: Ints, performance: Performance) -> HazardRisk | None:
    """Return None if no family that counts has a hazard. `performance` is on stored scenarios."""
    stored = context.stored
    counting = (stored.study.families[source.name] for source in stored.sources)
    if not (families := {family.name: family for family in counting if family.assets}):
        return None
    events = context.results.table("events", family=context.family, columns=["scenario", "source"])
    source_of = dict(zip(events.scenario, events.source, strict=True))
    pairs = zip(stored.names, stored.families, strict=True)
    causes = [source_of.get(scenario, f"family {family}") for scenario, family in pairs]
    shortage = stored.chance * (performance.short @ context.model.worth)
    yearly = stored_needs(context.results, context.family)
    assets = [family.assets for family in families.values() if family.assets]
    closes_roads = any(len(each.fails_at) for each in assets)
    nouns = {each.hazard.noun for each in assets}
    limits = (each.hazard.limits(closes_roads=closes_roads) for each in assets)
    return HazardRisk(
        yearly=[each for each in yearly if each.family in families],
        causes=largest_sources(causes, shortage),
        loss_curve=loss_curve(stored, stock, performance.need),
        has_others=len(families) < len(stored.sources),
        is_modelled=any(family.draws_events for family in families.values()),
        has_closures=closes_roads,
        noun=nouns.pop() if len(nouns) == 1 else "disaster",
        limits=list(dict.fromkeys(limits)),
    )
