"""How soon the panel shows a change in the field, and how soon it greys. It needs Chromium."""

import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from host import LIVERPOOL_STREET
from playwright.sync_api import Page, sync_playwright

from stellwerk._building.tables.box import pack_tables
from stellwerk._common.examples import EXAMPLES
from stellwerk._describing.control.derive import read_control_table

sys.path.append(str(Path(__file__).parent.parent / "tests/support"))
from live_box import LiveBox  # type: ignore[import-not-found]

_TRIES = 40
# Resolves with the time of the first frame that is drawn after the element has changed.
_WATCH = """([selector, attribute]) => {
  window.drawn = new Promise((done) => new MutationObserver((_, observer) => {
    observer.disconnect();
    requestAnimationFrame(() => setTimeout(() => done(Date.now())));
  }).observe(document.querySelector(selector), { attributeFilter: [attribute] }));
}"""


def _ms_until_drawn(page: Page, began: float) -> float:
    return float(page.evaluate("drawn")) - 1000 * began


def measure(page: Page, layout: Path) -> str:
    tables = pack_tables(read_control_table(layout))
    section = next(iter(tables.numbering.sections))
    with TemporaryDirectory() as folder, LiveBox(tables, Path(folder)) as box:
        options = ("--on", box.port, "--port", "0", "--no-browser")
        command = [sys.executable, "-m", "stellwerk", "panel", str(layout), *options]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
            assert server.stdout
            page.goto(server.stdout.readline().split()[-1])
            page.wait_for_selector("body:not(.stale)")
            delays = []
            for turn in range(_TRIES):
                page.wait_for_selector(
                    f'[data-name="{section}"][data-state="free"]', state="attached"
                )
                page.evaluate(
                    _WATCH, [f'[data-kind="section"][data-name="{section}"]', "data-state"]
                )
                time.sleep(turn % 10 / 100)
                box.occupied.add(section)
                delays.append(_ms_until_drawn(page, time.time()))
                box.occupied.clear()
            page.evaluate(_WATCH, [f'[data-kind="section"][data-name="{section}"]', "data-state"])
            server.send_signal(signal.SIGSTOP)
            grey_ms = _ms_until_drawn(page, time.time())
            server.kill()
    middle, worst = sorted(delays)[_TRIES // 2], max(delays)
    return f"a change is drawn in {middle:.0f} ms, at worst {worst:.0f}; grey in {grey_ms:.0f} ms"


def main() -> None:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        for layout in (EXAMPLES / "layouts" / "loop.toml", LIVERPOOL_STREET):
            if layout.exists():
                print(f"The panel of {layout.stem}: {measure(browser.new_page(), layout)}")


if __name__ == "__main__":
    main()
