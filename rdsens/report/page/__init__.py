"""The report as one page, which works offline, without scripts, on a phone and in print.

    report       `write_html`: the terminal's blocks in a few folds, with charts and order sheets
    board        the `controls`, `cards`, map and tables beside the answer, for every plan
    dispatch     the page of one disaster's plan
    map          the values of the map that both have
    document     renders the Jinja2 `templates/`, which hold all the markup
    destination  where a page may be written

Python words every sentence and figure. The script only chooses among them.
"""

from rdsens.report.page.destination import own_page, page_destination, write_page
from rdsens.report.page.document import blocks_page
from rdsens.report.page.report import write_html

__all__ = ["blocks_page", "own_page", "page_destination", "write_html", "write_page"]
