"""The names that a run's folder and page get where the user gives none."""

from hashlib import blake2b

from rdsens.results.parts import slug
from rdsens.study import Study

HOME = "results"


def run_name(study: Study) -> str:
    """Return the run's name. With --set it gets a suffix, so the unedited study's results stay."""
    if not study.edits:
        return slug(study.name)
    # A key's end is the most specific part. The digest separates equal slugs, as of 1.5 and 1_5.
    ends = " ".join(
        f"{'.'.join(key.split('.')[-2:])} {value}"
        for key, _, value in (edit.partition("=") for edit in study.edits)
    )
    digest = blake2b("\n".join(study.edits).encode(errors="replace"), digest_size=3).hexdigest()
    return f"{slug(study.name)}-{slug(ends)}-{digest}"


def default_folder(study: Study) -> str:
    return f"{HOME}/{run_name(study)}"
