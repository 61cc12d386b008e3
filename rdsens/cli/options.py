"""Arguments and options that several commands share."""

from typing import Annotated

from typer import Argument, Option

StudyFile = Annotated[str, Argument(metavar="STUDY", help="The study's TOML file.")]
ResultsFolder = Annotated[str, Argument(metavar="RESULTS", help="The folder that sweep wrote.")]
Json = Annotated[bool, Option("--json", help="Print JSON instead.")]
Family = Annotated[str | None, Option(metavar="NAME", help="Use this family alone.")]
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
