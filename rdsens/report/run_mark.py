"""The identifier that distinguishes one run's page from another's."""

import json
from hashlib import blake2b

from rdsens.results.reader import Results


def run_mark(results: Results) -> str:
    """Return a digest of the study and flags. It ignores the folder, which changes no page."""
    advice = results.answer("recommend") or {}
    run = [results.fingerprints, advice.get("asked"), advice.get("family")]
    return blake2b(json.dumps(run, sort_keys=True).encode(), digest_size=8).hexdigest()
