"""The commands that take results further."""

from typing import Annotated

from typer import Argument, Option

import rdsens
from rdsens.cli.options import (
    Address,
    Budget,
    FailOnceIn,
    Family,
    Json,
    MoveShare,
    MoveSpend,
    NoRay,
    Reach,
    Release,
    ResultsFolder,
    Risk,
    Shipments,
    ShortageHours,
    ShortagePrice,
    Spend,
    Within,
    Workers,
)
from rdsens.cli.output import notify, show, show_first_screen
from rdsens.cli.verbose import Verbose
from rdsens.paths import quoted


def _answer(name: str, folder: str, as_json: bool, no_ray: bool, **options: object) -> None:
    from rdsens.analysis import answers
    from rdsens.report.full_report import answer_blocks

    results = rdsens.open_results(folder)
    getattr(rdsens, name)(results, use_ray=not no_ray, progress=True, **options)
    answer = answers.load(results, answers.KINDS[name])
    assert answer is not None
    notify(*getattr(answer, "notices", ()))
    if options.get("on_answer"):
        notify(f"For more: rdsens report {quoted(results.path)}")
    else:
        show(answer, answer_blocks, as_json=as_json)


def stress(
    results: ResultsFolder,
    stock: Annotated[
        list[str] | None,
        Option(
            metavar="FILE",
            help="Also test this table of depot, material and quantity. With settings: "
            """\"{ file = 'mine.csv', decimal = ',' }".""",
        ),
    ] = None,
    family: Family = None,
    workers: Workers = None,
    address: Address = None,
    no_ray: NoRay = False,
    as_json: Json = False,
    verbose: Verbose = False,
) -> None:
    """Hold stock fixed, and see how it fares in every scenario.

    Example: rdsens stress results/earthquake --stock proposal.csv
    """
    _answer(
        "stress",
        results,
        as_json,
        no_ray,
        stock=stock or (),
        family=family,
        workers=workers,
        address=address,
    )


def recommend(
    results: ResultsFolder,
    risk: Risk = "mean",
    budget: Budget = 1.0,
    spend: Spend = None,
    reach: Reach = None,
    within: Within = None,
    fail_once_in: FailOnceIn = None,
    move: MoveShare = None,
    move_spend: MoveSpend = None,
    shipments: Shipments = None,
    release: Release = False,
    shortage_price: ShortagePrice = None,
    shortage_hours: ShortageHours = None,
    family: Family = None,
    workers: Workers = None,
    address: Address = None,
    no_ray: NoRay = False,
    as_json: Json = False,
    verbose: Verbose = False,
) -> None:
    """Find the one stock that is best over all scenarios.

    Example: rdsens recommend results/earthquake --family local_shocks --budget 1.2
    """
    _answer(
        "recommend",
        results,
        as_json,
        no_ray,
        risk=risk,
        budget=budget,
        spend=spend,
        reach=reach,
        within=within,
        fail_once_in=fail_once_in,
        move=move,
        move_spend=move_spend,
        shipments=shipments,
        release=release,
        shortage_price=shortage_price,
        shortage_hours=shortage_hours,
        on_answer=None if as_json else show_first_screen,
        family=family,
        workers=workers,
        address=address,
    )


def sensitivity(
    results: ResultsFolder,
    family: Family = None,
    candidate: Annotated[
        list[str] | None,
        Option(
            metavar="NAME",
            help="Hold this candidate of stress fixed; may be repeated. Left out: current and "
            "recommended.",
        ),
    ] = None,
    workers: Workers = None,
    address: Address = None,
    no_ray: NoRay = False,
    as_json: Json = False,
    verbose: Verbose = False,
) -> None:
    """Find which guesses matter, and which are worth checking.

    It also finds where the stock begins to run short.

    Example: rdsens sensitivity results/sensitivity --family sobol
    """
    _answer(
        "sensitivity",
        results,
        as_json,
        no_ray,
        family=family,
        candidate=candidate or (),
        workers=workers,
        address=address,
    )


def compare(
    a: Annotated[str, Argument(metavar="A", help="A folder that advise wrote.")],
    b: Annotated[str, Argument(metavar="B", help="Another: what may be true instead.")],
    html: Annotated[
        str | None, Option(metavar="FILE", help="Also write a page, to a file or s3://...")
    ] = None,
    workers: Workers = None,
    address: Address = None,
    no_ray: NoRay = False,
    as_json: Json = False,
    verbose: Verbose = False,
) -> None:
    """Say what differs between two runs.

    It also says what A's advice loses if B is true.

    Example: rdsens compare results/earthquake results/half-the-budget
    """
    from rdsens.analysis.findings.contrast import Contrast
    from rdsens.report.contrast import contrast_blocks

    found = rdsens.compare(
        a, b, html=html, workers=workers, address=address, use_ray=not no_ray, progress=True
    )
    show(Contrast.from_json(found), contrast_blocks, as_json=as_json)
