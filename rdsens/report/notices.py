"""The notices that a run prints after it has read its study."""

from rdsens.paths import quoted
from rdsens.study import Study
from rdsens.words import counted


def notices_of_a_run(study: Study, file: str) -> list[str]:
    """Return the notices that could change the answer, then one line that counts the others."""
    shown = [notice for notice in study.notices if notice not in study.routine_notices]
    if count := len(study.notices) - len(shown):
        edits = (word for edit in study.edits for word in ("--set", edit))
        command = " ".join(map(quoted, ["rdsens", "check", file, *edits]))
        shown.append(f"{counted(count, 'routine notice')} about the input: see `{command}`.")
    return shown
