"""The public surface of whichever rdsens is importable, and what it has lost since a release.

A surface maps each public thing to facts about it. A fact may be added but never lost; one that
begins with "requires" binds the caller, so it may be lost but never added.

A stored list is never rewritten. Each release adds its own, from its own commit:

    python -m tests.promises.surface > tests/stored/release-N/interface.json
"""

import json
import tempfile
from collections import defaultdict
from itertools import chain
from pathlib import Path

from tests.promises.declared import commands, python_names, study_keys
from tests.promises.observed import outputs


def collect(scratch):
    surface = defaultdict(set)
    # The studies run first, so that every section of a study file has been imported.
    for thing, fact in chain(outputs(scratch), python_names(), commands(), study_keys()):
        surface[thing].add(fact)
    return {thing: sorted(facts) for thing, facts in sorted(surface.items())}


def breaks(released, current):
    """A line for each change that could stop a program written against the release."""
    found = []
    for thing, facts in released.items():
        if thing not in current:
            found.append(f"{thing}: is gone")
            continue
        lost, new = set(facts) - set(current[thing]), set(current[thing]) - set(facts)
        found += [f"{thing}: no longer {fact}" for fact in sorted(lost) if not _binds(fact)]
        found += [f"{thing}: now {fact}" for fact in sorted(new) if _binds(fact)]
    return found


def _binds(fact):
    return fact.startswith("requires ")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        print(json.dumps(collect(Path(folder)), indent=1))
