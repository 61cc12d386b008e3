"""How far one stock goes: what is enough, what is late, what is short, who gets nothing."""

from collections.abc import Iterator, Sequence

from rdsens.analysis.findings.stock import (
    Coverage,
    Exposure,
    Sample,
    Service,
    SiteCause,
    UnservedMaterial,
    UnservedNeed,
    UnservedSite,
)
from rdsens.report.sentences.phrases import clauses_of, hours, main_items, paragraph, series
from rdsens.words import counted, listing, number, percent

_MOST_NAMED = 3
_MOST_NEVER_SERVED = 12  # sites. `site_coverage` has them all
_NOTABLE_NEED = 0.01  # the least share of a site's need to report, under a hazard


def enough(service: Service, sample: Sample, subject: str) -> str:
    """Return how often each material suffices, among the scenarios that need it."""
    ranked = sorted(service.materials, key=lambda row: (-row.enough, -row.fill))
    if not ranked:
        return "No scenario needs anything."
    # Under a cutoff there may be stock enough, and yet too little arrives.
    has = "delivers" if service.response and service.response.cutoff else "has"
    if ranked[-1].enough == 1:
        count = sample.with_need or 0
        every = f"the one {sample.noun}" if count == 1 else f"all {counted(count, sample.noun)}"
        with_need = " with a need" * (count < sample.count)
        return f"{subject} {has} enough of every item in {every}{with_need}."

    def fill(row: Coverage) -> str:
        return f"{percent(row.fill)} of the need is met"

    def named(row: Coverage) -> str:
        return f"{row.material} ({fill(row)})"

    def covers(row: Coverage) -> tuple[str, str]:
        met = f" ({fill(row)})" if row.enough < 1 else ""
        return row.material, f"{{}} in {_how_often(row, sample)}{met}"

    if not ranked[0].enough:
        each = list(map(named, ranked[::-1]))
        return f"{subject} never {has} enough {listing(each, _MOST_NAMED + 1, 'or')}."
    if sample.with_need == 1:
        full = [row.material for row in ranked if row.enough]
        short = [named(row) for row in ranked[::-1] if not row.enough]
        return (
            f"{subject} {has} enough {listing(full)}, but not enough {listing(short, last='or')}."
        )
    if len(clauses := clauses_of(map(covers, ranked))) <= _MOST_NAMED:
        return f"{subject} covers the whole need for {series(clauses)}."
    scarce = [
        f"{row.material} ({row.stock:,} held, enough in {_how_often(row, sample)})"
        for row in ranked[:1:-1][:_MOST_NAMED]
        if row.enough < 1
    ]
    furthest = series(clauses_of(map(covers, ranked[:2])))
    covered = f"{subject} covers the whole need for {furthest}; those go furthest."
    return f"{covered} The scarcest: {series(scarce)}."


def _how_often(row: Coverage, sample: Sample) -> str:
    needing = row.scenarios_needing or 0
    with_need = " with a need" * (needing < sample.count)
    if row.enough in (0, 1) and not (sample.alike and needing > 1):
        return f"{'every' if row.enough else 'no'} {sample.noun}{with_need}"
    if sample.alike:
        served = needing - (row.scenarios_short or 0)
        return f"{served:,} of {counted(needing, sample.noun)}{with_need}"
    return f"{percent(row.enough)} of {sample.noun}s{with_need}"


def travel(service: Service) -> str:
    return "" if service.hours is None else f"Supplies take {hours(service.hours)} on average."


def lateness(service: Service) -> Iterator[str]:
    """Yield a sentence on deliveries that count as met but miss their deadline, if any do."""
    late = [row for row in service.materials if row.late]
    late.sort(key=lambda row: -(row.late or 0) * (row.hours_late or 0))
    each = clauses_of(
        (
            row.material,
            f"{percent(row.late or 0)} of the {{}} sent (by {hours(row.hours_late or 0)})",
        )
        for row in late[:_MOST_NAMED]
    )
    if rest := late[_MOST_NAMED:]:
        each.append(f"some of {counted(len(rest), 'other item')}")
    if each:
        yield f"Late, though counted as met: {series(each)} miss their site's deadline."


def largest_shortage(worst: Exposure) -> str:
    where = f"The largest shortage is in {worst.scenario} ({worst.change})"
    missing = f"{worst.short:,} of the {worst.need:,} {worst.material} needed are missing"
    people = round(worst.people or 0)
    without = f", so {counted(people, 'person goes', 'people go')} without" if people else ""
    return f"{where}: {missing}{without}."


def worst_fill(service: Service) -> str:
    if service.worst_fill == 1:
        return "Every site gets all that it needs: the worst fill is 100%."
    share = f"only {percent(service.worst_fill)}" if service.worst_fill else "none"
    return f"In some scenario a site gets {share} of its need for an item (the worst fill)."


def unserved(
    service: Service, sample: Sample, how_to_get_more: str, obstacle: str = ""
) -> Iterator[str]:
    """Yield a warning, with the fix, for the needed materials and sites that get nothing.

    `obstacle` is a sentence on the limits that stand in the way of more stock for a site.
    """
    cutoff = service.response.cutoff if service.response else None
    in_time = f" within the cutoff of {number(cutoff)} hours" if cutoff else ""
    later = " A later `cutoff` may do too." if cutoff else ""
    for cause in ("no_route", "none_held", "not_sent"):
        if materials := [row for row in service.unserved_materials if row.cause == cause]:
            yield _unserved_materials(materials, how_to_get_more, in_time)
    if service.hours is None:
        return  # nothing at all is delivered, so naming the sites would add nothing
    if sites := _unserved_sites(service, "no_route", sample):
        yield (
            f"Nothing reaches {sites}, as no route from any depot is usable then{in_time}. To fix "
            "that, add a route or a depot on the spot, or accept less safe routes with a lower "
            f"`pe`.{later}"
        )
    if sites := _unserved_sites(service, "not_sent", sample):
        yield paragraph(
            f"Nothing is sent to {sites}, though a route is open. To fix that, add stock at a "
            "depot on that route.",
            obstacle,
        )
    if sites := _unserved_sites(service, "scarce", sample):
        yield f"Nothing is left for {sites}: what reaches it goes elsewhere{_or_too_dear(service)}."
    if rows := [row for row in service.unserved_needs if not row.is_within_reach]:
        yield paragraph(
            f"No scenario sends {_needs(rows)}, as no depot that reaches the site holds any. To "
            "fix that, add the item at such a depot.",
            obstacle,
        )
    if rows := [row for row in service.unserved_needs if row.is_within_reach]:
        names = {row.material for row in rows}
        held = main_items({r.material: r.stock for r in service.materials if r.material in names})
        yield f"No scenario sends {_needs(rows)}: only {held} are held{_or_too_dear(service)}."


def who_gets_nothing(service: Service) -> Iterator[str]:
    """Yield the first screen's warnings of materials and sites that get nothing.

    What is merely too scarce to go round is left to `unserved`, which also has each fix.
    """
    if materials := [row.material for row in service.unserved_materials]:
        yield f"None of the need for {listing(materials, _MOST_NAMED + 1, 'or')} is met."
    if service.hours is None:
        return  # nothing at all is delivered, so naming the sites would add nothing
    cutoff = service.response.cutoff if service.response else None
    in_time = f" within {number(cutoff)} hours" if cutoff else ""
    causes: dict[SiteCause, str] = {
        "no_route": f"no depot that is left has a usable route{in_time}",
        "not_sent": f"no depot with a route{in_time} holds what is needed",
    }
    for cause, why in causes.items():
        if rows := _notable_sites(service, cause):
            sites = listing([row.site for row in rows], _MOST_NAMED + 1, "or")
            is_always = all(row.scenarios == row.scenarios_needing for row in rows)
            yield f"Nothing reaches {sites}{'' if is_always else ' in some scenarios'}: {why}."
    if needs := [row for row in service.unserved_needs if not row.is_within_reach]:
        yield f"No depot can send {_needs(needs)}: none with a route{in_time} holds any."


def _needs(rows: Sequence[UnservedNeed]) -> str:
    return listing([f"{row.material} to {row.site}" for row in rows], _MOST_NAMED, "or")


def _or_too_dear(service: Service) -> str:
    return ", or sending costs more than the `shortage_cost`" if service.shortage_cost else ""


def _unserved_materials(
    rows: Sequence[UnservedMaterial], how_to_get_more: str, in_time: str
) -> str:
    names = listing([row.material for row in rows], most=len(rows), last="or")
    unloaded = "cannot be loaded, " if in_time else ""
    why = {
        "no_route": f"no depot that is left has a usable route to where it is needed{in_time}. Add "
        "a depot or a route, or accept less safe routes with a lower `pe`",
        "none_held": f"none is held. {how_to_get_more}",
        "not_sent": f"what is held is destroyed, {unloaded}has no route{in_time}, or costs more "
        "to send than its `shortage_cost`. Hold some at another depot, or raise that cost",
    }
    return f"None of the need for {names} is met: {why[rows[0].cause]}."


def _notable_sites(service: Service, cause: SiteCause) -> list[UnservedSite]:
    """Return the sites that get nothing for this cause, the worst off first."""
    rows = [row for row in service.unserved_sites if row.cause == cause]
    if not service.hazard:
        return rows
    # Every large event leaves some far site short of its one tent, so counts would mislead.
    rows = [row for row in rows if (row.need_share or 0) >= _NOTABLE_NEED]
    return sorted(rows, key=lambda row: -(row.need_share or 0))


def _unserved_sites(service: Service, cause: SiteCause, sample: Sample) -> str:
    """Return the sites that get nothing for this cause, each with how often, or "" if none."""
    rows = _notable_sites(service, cause)
    if not service.hazard:
        return _sites(rows, sample)
    each = [f"{row.site} ({percent(row.need_share or 0)} of its need)" for row in rows]
    return f"{listing(each, _MOST_NAMED + 1, 'or')} in some {service.hazard.noun}s" if each else ""


def _sites(rows: Sequence[UnservedSite], sample: Sample) -> str:
    """Return the sites, each with how often it gets nothing. More are named if never served."""
    never = sum(row.scenarios == row.scenarios_needing for row in rows)
    named = max(_MOST_NAMED, min(never, _MOST_NEVER_SERVED))
    each = []
    for row in rows[:named]:
        if row.scenarios == row.scenarios_needing == sample.count:
            each.append(f"{row.site} in any {sample.noun}")
            continue
        with_need = " with a need" * (row.scenarios_needing < sample.count)
        weight = "" if sample.alike else f" (counting for {percent(row.share)})"
        count = f"{row.scenarios:,} of {counted(row.scenarios_needing, sample.noun)}"
        each.append(f"{row.site} in {count}{with_need}{weight}")
    if rest := rows[named:]:
        each.append(f"{'at times ' * (never <= named)}{counted(len(rest), 'other site')}")
    return listing(each, most=len(each), last="or")
