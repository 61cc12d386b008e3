"""What tells one run's page from another's."""

from hashlib import sha256

from rdsens.results.reader import Results


def run_mark(results: Results) -> str:
    return sha256(results.study.name.encode()).hexdigest()
