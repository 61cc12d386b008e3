"""Open a page in the system's Chromium, and keep all that it reports or requests."""

import re
import shutil
import subprocess
from contextlib import contextmanager

from playwright.sync_api import sync_playwright

QUIET = [
    "--disable-quic",
    "--disable-background-networking",
    "--host-resolver-rules=MAP * ~NOTFOUND",
]

# Text that leaves its chart or the screen, and text of one chart that covers other text.
FAULTS = """() => {
  const faults = [], shown = (e) => e.getBoundingClientRect().width > 0;
  if (document.documentElement.scrollWidth > innerWidth) faults.push("the page scrolls sideways");
  for (const chart of [...document.querySelectorAll("figure svg")].filter(shown)) {
    const frame = chart.getBoundingClientRect();
    const texts = [...chart.querySelectorAll("text")].filter(shown);
    texts.forEach((text, n) => {
      const a = text.getBoundingClientRect(), name = text.textContent;
      const out = Math.max(frame.left - a.left, a.right - frame.right,
                           frame.top - a.top, a.bottom - frame.bottom);
      if (out > 1.5) faults.push("cut off: " + name);
      for (const other of texts.slice(0, n)) {
        const b = other.getBoundingClientRect();
        if (Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1 &&
            Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 4)
          faults.push(name + " covers " + other.textContent);
      }
    });
  }
  return faults;
}"""


@contextmanager
def opened(file, width=1200, *, height=900, scripts=True):
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    assert chromium, "install Chromium to run this test"
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=QUIET)
        viewport = {"width": width, "height": height}
        page = browser.new_page(viewport=viewport, java_script_enabled=scripts)
        page.errors, page.requested = [], []
        page.on("console", lambda message: page.errors.append(message.text))
        page.on("pageerror", lambda error: page.errors.append(str(error)))
        page.on("request", lambda request: page.requested.append(request.url))
        page.goto(file.resolve().as_uri())
        yield page
        browser.close()


def printed_pages(page, folder):
    """The text of each sheet of A4."""
    page.pdf(path=folder / "page.pdf", format="A4")
    text = subprocess.check_output(["pdftotext", folder / "page.pdf", "-"], text=True)
    return [" ".join(sheet.split()) for sheet in text.split("\f")[:-1]]


def assert_stands_alone(page):
    """What every page owes a reader who has nothing else. Its folds must be open."""
    text = page.locator("main").inner_text()
    assert not re.findall(r"`\w+` table|`rdsens .*|--json|.*(?:run|plan) (?:it )?again\b.*", text)
    assert not re.findall(r".*\S > \S.*", text)
    captions = page.locator("table").evaluate_all("all => all.map(t => t.caption?.textContent)")
    assert all(captions)
    assert page.locator(".content:not(:has(*)), .detail:not(:has(table, li, p))").count() == 0
    assert page.evaluate(FAULTS) == [] and page.errors == [] and page.requested == [page.url]
