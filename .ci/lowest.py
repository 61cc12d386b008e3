"""The lowest versions that pyproject.toml allows, for `make test-lowest`.

    lowest.py constraints   prints constraints that hold each dependency at its floor
    lowest.py check         fails unless this Python and its packages are at those floors

The constraints are needed before anything is installed, so this uses only the standard library.
"""

import argparse
import re
import sys
import tomllib
from importlib import metadata
from pathlib import Path
from typing import Any

ROOT = Path(__file__).parent.parent

# What other extras hold is for developers, who get the versions in constraints.txt.
USERS_EXTRAS = ("cluster", "coast")

# A dependency at its floor does not accept the pinned release of these, so the installer chooses.
# All else keeps its pin, so that somebody's new release cannot break the run.
UNPINNED = {
    "llvmlite",  # goes with numba
    "pydantic-core",  # goes with pydantic
    "python-dateutil",  # an old botocore needs an old one
    "s3transfer",  # goes with boto3
    "virtualenv",  # the pinned one needs a newer filelock and platformdirs
}


def name_of(requirement: str) -> str:
    name = re.split(r"[^\w.-]", requirement)[0]
    return re.sub(r"[-_.]+", "-", name).lower()


def floor_of(requirement: str) -> str | None:
    specifiers = requirement.partition(";")[0]
    found = re.search(r"[>~=]=\s*([^\s,]+)", specifiers)
    return found[1] if found else None


def floors(project: dict[str, Any]) -> dict[str, str]:
    """The lowest version of each package that a user's install names."""
    requirements = list(project["dependencies"])
    for extra in USERS_EXTRAS:
        requirements += project["optional-dependencies"][extra]
    found = {name_of(each): floor for each in requirements if (floor := floor_of(each))}
    for requirement in requirements:
        if name_of(requirement) not in found:
            sys.exit(f"pyproject.toml: {requirement!r} has no lowest version. Give one with >=.")
    return found


def constraints(project: dict[str, Any]) -> list[str]:
    lowest = floors(project)
    lines = (ROOT / "constraints.txt").read_text(encoding="utf-8").splitlines()
    pins = [line for line in lines if line and not line.startswith("#")]
    kept = [pin for pin in pins if name_of(pin) not in lowest.keys() | UNPINNED]
    return [f"{name}=={floor}" for name, floor in lowest.items()] + kept


def installed(name: str) -> str:
    try:
        return metadata.version(name)
    except metadata.PackageNotFoundError:
        return "not installed"


def without_zeros(version: str) -> str:
    """2, 2.0 and 2.0.0 are one release."""
    return re.sub(r"(\.0)+$", "", version)


def differences(project: dict[str, Any]) -> list[str]:
    wanted = floors(project)
    found = {name: installed(name) for name in wanted}
    wanted["Python"] = floor_of(project["requires-python"]) or ""
    found["Python"] = f"{sys.version_info.major}.{sys.version_info.minor}"
    return [
        f"{name} is {found[name]}, but the lowest that pyproject.toml allows is {floor}."
        for name, floor in wanted.items()
        if without_zeros(found[name]) != without_zeros(floor)
    ]


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("action", choices=["constraints", "check"])
    action = parser.parse_args().action
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    if action == "constraints":
        print(*constraints(project), sep="\n")
    elif wrong := differences(project):
        sys.exit("\n".join([*wrong, "Remove .venv-lowest, and run make test-lowest again."]))


if __name__ == "__main__":
    main()
