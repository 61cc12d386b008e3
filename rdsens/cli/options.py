"""Arguments and options that several commands share."""

from collections.abc import Callable
from typing import Annotated

from typer import Argument, Option


def completing(*words: str) -> Callable[[], list[str]]:
    """Return a shell completion callback for `words`. The library validates the value."""
    return lambda: list(words)


StudyFile = Annotated[str, Argument(metavar="STUDY", help="The study's TOML file.")]
ResultsFolder = Annotated[str, Argument(metavar="RESULTS", help="The folder that sweep wrote.")]
Json = Annotated[bool, Option("--json", help="Print JSON instead.")]
Family = Annotated[str | None, Option(metavar="NAME", help="Use this family of scenarios alone.")]
Workers = Annotated[int | None, Option(min=1, help="Cores to use. Left out: all.")]
Overwrite = Annotated[bool, Option("--overwrite", help="Replace what --out names.")]
Address = Annotated[
    str | None,
    Option(
        metavar="HOST:PORT",
        help='Run on this Ray cluster; "auto" finds the one on this machine. Left out: '
        "RAY_ADDRESS, or else a private Ray.",
    ),
]
NoRay = Annotated[bool, Option("--no-ray", help="Run the same code in this process.")]
Out = Annotated[
    str | None, Option(metavar="DIR", help="A folder, or s3://... Left out: results/NAME.")
]
Method = Annotated[
    str | None,
    Option(
        metavar="nsga2|exact",
        autocompletion=completing("nsga2", "exact"),
        help="Override the study's method.",
    ),
]
Seed = Annotated[int | None, Option(min=0, help="Override the study's seed.")]
Set = Annotated[
    list[str] | None,
    Option(
        "--set",
        metavar="KEY=VALUE",
        help="Change a key of the study for this run, such as model.cutoff=48 or "
        "network.depots.North.stock=60; may be repeated.",
    ),
]
Outline = Annotated[str | None, Option(metavar="FILE", help="GeoJSON to draw the page's map over.")]
Risk = Annotated[
    str,
    Option(
        metavar="mean|cvar|worst",
        autocompletion=completing("mean", "cvar", "worst"),
        help="What to minimise; cvar is the worst 10%.",
    ),
]
Budget = Annotated[
    float,
    Option(
        metavar="TIMES",
        help="Cap each material at this times today's stock, or else baseline demand. For money, "
        "use --spend, under which 1 is no cap.",
    ),
]
Spend = Annotated[
    float | None,
    Option(
        metavar="MONEY",
        help="Share this among the materials' purchases, in place of the default cap.",
    ),
]
MoveShare = Annotated[
    float | None,
    Option("--move", metavar="SHARE", help="Move at most this share of each material, 0 to 1."),
]
MoveSpend = Annotated[
    float | None,
    Option(metavar="MONEY", help="The moves between depots cost at most this, as [moves] says."),
]
Shipments = Annotated[
    int | None,
    Option(metavar="N", help="At most this many, each with all that one depot sends to another."),
]
Release = Annotated[bool, Option("--release", help="Today's stock need not all be kept.")]
ShortagePrice = Annotated[
    float | None,
    Option(metavar="TIMES", help="Multiply the hours and money that a short unit counts as."),
]
ShortageHours = Annotated[
    float | None,
    Option(metavar="HOURS", help="A short unit counts as one that takes this long. Left out: 336."),
]
Reach = Annotated[
    float | None,
    Option(metavar="PEOPLE", help="A target: buy the least that gives so many a complete kit."),
]
Within = Annotated[float | None, Option(metavar="HOURS", help="The target's time.")]
FailOnceIn = Annotated[
    float | None,
    Option(metavar="YEARS", help="How rarely the target may fail. Without rates, in scenarios."),
]
