"""The report as one page, which works offline, without scripts, on a phone and in print.

    report        `write_html`: the terminal's blocks as sections, with charts among them
    first_screen  the advice, its board, and every sentence that leads
    board         a scene for each `view` of the materials and each plan, with its `controls`
    figures       a scene's three figures, with `key_figure` and `effort_figure`
    map_svg       its map, with `map_frame`, `map_marks` and `map_names`
    depot_bars    its stock as a table
    slots         how the script swaps one scene for another
    document      the shell of any page, with page.html, screen.css, print.css and page.js
    markup        blocks and text as HTML
    destination   where a page may be written

Python words every sentence and figure. The script only chooses among them.
"""

from rdsens.report.page.destination import own_page, page_destination, write_page
from rdsens.report.page.document import blocks_page
from rdsens.report.page.report import write_html

__all__ = ["blocks_page", "own_page", "page_destination", "write_html", "write_page"]
