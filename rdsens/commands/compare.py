"""`rdsens compare`: what differs between two runs, and what one's advice loses in the other."""

from os import PathLike
from typing import Any

from rdsens.analysis.contrast.analyse import find_contrast
from rdsens.analysis.memory.need import Estimator
from rdsens.commands.memory import within_memory
from rdsens.execution.runner import Runner
from rdsens.report.contrast import contrast_blocks, contrast_title
from rdsens.report.page import blocks_page, page_destination, write_page
from rdsens.report.sentences.contrast import contrast_in_words
from rdsens.results.reader import Results, as_results

File = str | PathLike[str]


def compare(
    a: Results | File,
    b: Results | File,
    *,
    html: File | None = None,
    workers: int | None = None,
    address: str | None = None,
    use_ray: bool = True,
    progress: bool = False,
) -> dict[str, Any]:
    """Say what differs in two results folders' studies, advice and outcomes.

    `loss` is what A's advice loses if B is true. Returns what `--json` prints, and writes the page
    `html` if one is named. Neither folder is changed.
    """
    runs = as_results(a), as_results(b)
    page = None if html is None else page_destination(html)
    runner = Runner(workers, address, use_ray, progress)
    # One run's scenarios are held at a time, so the larger decides.
    larger = max(map(Estimator.of, runs), key=lambda each: each.compare(each.families(None)).peak)
    families = larger.families(None)
    with within_memory(runner, "compare", larger.compare, larger.study, families, lambda _: False):
        found = contrast_in_words(find_contrast(*runs, runner))
    if page:
        write_page(blocks_page(contrast_title(found), contrast_blocks(found)), page)
        runner.display.tell(f"The page is {page}.")
    return found.to_json()
