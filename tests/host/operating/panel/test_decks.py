"""A turntable, and a call-on, as they are worked from the page."""

import pytest
from playwright.sync_api import expect

from browsing import click, do, open_page, press, says, shows
from deck_layouts import FOLDER
from serving import panel

pytestmark = [pytest.mark.slow, pytest.mark.long]


def test_a_turntable_is_aligned_from_its_menu_and_shows_its_line(page):
    with panel(FOLDER / "shed.toml", "--on", "cpython") as (url, _):
        open_page(page, url)
        do(page, "speed", "25")
        click(page, "deck", "TT")
        says(page, "#menu", "Turntable TT")
        press(page, "Align r2 tail")
        says(page, "#menu", "It is aligned with r2 tail.")
        for joint, state in {"r2": "set", "a": "unset"}.items():
            expect(page.locator(f'[data-deck][data-joint="{joint}"]')).to_have_attribute(
                "data-state", state
            )
        do(page, "knock", "TT")
        shows(page, "deck", "TT", "displaced")
        says(page, "#notices", "Turntable TT has been moved out of line and needs a reset")


def test_a_failed_crossing_offers_a_call_on(page):
    with panel(FOLDER.parents[1] / "roads/layouts/roads.toml", "--on", "cpython") as (url, _):
        open_page(page, url)
        for statement in ("speed 25", "jam LC", "set A-B/s"):
            do(page, *statement.split())
        click(page, "crossing", "LC")
        press(page, "Call A-B/s on, at walking pace")
        shows(page, "signal", "A", "shunt")
