"""`rdsens compare`: what differs between two runs, and what one's advice loses in the other."""

from os import PathLike
from typing import Any

from rdsens.analysis.contrast.analyse import find_contrast
from rdsens.analysis.memory.need import Estimator
from rdsens.commands.memory import within_memory
from rdsens.execution.runner import Runner
from rdsens.report.contrast import contrast_blocks, contrast_in_words, contrast_title
from rdsens.report.page import blocks_page, page_destination, write_page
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
    """Say what differs in two runs' studies, advice and outcomes. Neither folder is changed.

    Args:
        a: `Results`, or the folder that holds them.
        b: Likewise: what may be true instead.
        html: Also write a page, to this file or address in S3.
        workers, address, use_ray, progress: Where the work runs and what it shows, as in `sweep`.

    Returns:
        The dict that `rdsens compare --json` prints. `same` says whether nothing differs;
        `studies`, `flags` and `advice` list what does; and `a.outcome` and `b.outcome` are each
        advice's figures in its own scenarios. `loss` is what A's advice loses if B is true. Unless
        `loss.allowed`, that stock breaks B's limits, and so can do better than B's own.
    """
    runs = as_results(a), as_results(b)
    page = None if html is None else page_destination(html)
    runner = Runner(workers, address, use_ray, progress)
    # One run's scenarios are held at a time, so the larger run sets the memory needed.
    larger = max(map(Estimator.of, runs), key=lambda each: each.compare(each.families(None)).peak)
    families = larger.families(None)
    with within_memory(runner, "compare", larger.compare, larger.study, families, lambda _: False):
        found = contrast_in_words(find_contrast(*runs, runner))
    if page:
        write_page(blocks_page(contrast_title(found), contrast_blocks(found)), page)
        runner.display.tell(f"The page is {page}.")
    return found.to_json()
