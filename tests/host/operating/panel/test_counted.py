"""The panel of a railway on axle counters."""

import pytest
from playwright.sync_api import expect

from browsing import do, open_page
from serving import panel
from stellwerk._common.examples import EXAMPLES

pytestmark = pytest.mark.long


def test_a_dead_head_is_told_of_until_it_is_mended_and_its_sections_are_released(page):
    with panel(EXAMPLES / "layouts/counted.toml", "--on", "cpython") as (url, _):
        open_page(page, url)
        do(page, "sensor", "f", "dead")
        notices = page.locator("#notices")
        expect(notices).to_contain_text("The head at f is dead.")
        expect(notices).to_contain_text("The count of section Dip, Climb is not known.")
        notices.get_by_role("button", name="Put right").click()
        expect(notices).not_to_contain_text("is dead.")
        do(page, "release", "Dip")
        expect(notices).to_contain_text("Section Dip is released in")
