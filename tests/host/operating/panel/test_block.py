"""Block lines on the panel: a page for each signaller, and a shift with a played neighbour."""

import pytest
from playwright.sync_api import expect

from block_layouts import terminus
from browsing import PHONE, do, element, in_sight, is_live, open_page, press, says, shows
from command_line import stellwerk
from serving import panel

pytestmark = [pytest.mark.slow, pytest.mark.long]
COUNT_STRIKES = """
window.strikes = 0;
const start = OscillatorNode.prototype.start;
OscillatorNode.prototype.start = function () { window.strikes += 0.5; start.call(this); };
"""


def needle(page, direction, state):
    expect(page.locator(f'[data-direction="{direction}"]')).to_have_attribute("data-state", state)


def at_box(page, *words):
    """As `do`, at whichever box this page is for."""
    page.evaluate("(words) => fetch('do', { method: 'POST', body: JSON.stringify(words) })", words)


def test_two_signallers_pass_a_train_each_on_his_own_page(page, tmp_path):
    for name in ("West", "East"):
        text = terminus("token").replace("format = 2", f'format = 2\nname = "<b>{name}"')
        (tmp_path / f"{name.lower()}.toml").write_text(text)
    with panel(tmp_path / "west.toml", tmp_path / "east.toml", "--on", "cpython") as (url, _):
        west, east = page, page.context.new_page()
        east.add_init_script(COUNT_STRIKES)
        open_page(west, url)
        open_page(east, url)
        east.get_by_role("link", name="<b>East").click()
        says(east, "h1", "<b>East")
        is_live(east)
        east.mouse.click(5, 5)
        do(west, "train", "T", "local", "on", "Road1", "towards", "a1", "at", "10")
        west.get_by_label("Bell code for Valley").select_option("3-1")
        press(west, "Offer")
        needle(east, "coming", "offered")
        says(east, "#register", "Valley: the bell rings 3-1")
        east.wait_for_function("() => window.strikes === 4")
        press(east, "Arrived")
        says(east, "#answer", "no whole train has been seen")
        east.get_by_role("button", name="Tap").click(click_count=2, delay=30)
        says(west, ".gong", "2")
        press(east, "Accept")
        needle(west, "going", "clear")
        says(west, ".token", "Token out")
        at_box(east, "set", "H-end1")
        for words in ("set S1-line", "drive T at 60", "speed 25"):
            do(west, *words.split())
        needle(east, "coming", "train")
        shows(east, "section", "Road1", "occupied")
        expect(element(east, "train", "T")).to_have_count(1)
        expect(element(west, "train", "T")).to_have_count(0)
        says(east, "#events", "train T stops on Road1")
        assert "east:" not in east.locator("body").inner_text()
        press(east, "Arrived")
        needle(west, "going", "normal")
        says(west, "#register", "train out of section is received")
        (tmp_path / "saved.scn").write_text(east.request.get(f"{east.url}scenario").text())
    assert "1 passed" in stellwerk("run", tmp_path / "saved.scn", "--on", "cpython").stdout


def test_one_signaller_works_a_shift_on_a_phone(page, tmp_path):
    (tmp_path / "layout.toml").write_text(terminus())
    page.set_viewport_size(PHONE)
    with panel(tmp_path / "layout.toml", "--on", "cpython") as (url, _):
        open_page(page, url)
        do(page, "speed", "25")
        needle(page, "coming", "offered")
        says(page, "#register", "the bell rings 3-1")
        in_sight(page.get_by_role("button", name="Release"))
        do(page, "set", "H-end1")
        press(page, "Accept")
        says(page, "#register", "the bell rings 2")
        says(page, "#events", "train N1 stops on Road1")
        press(page, "Arrived")
        needle(page, "coming", "normal")
        press(page, "Break link")
        says(page, "#notices", "Line Valley has no link to the next box")
        press(page, "Put right")
        expect(page.locator("#notices")).not_to_contain_text("link")


def test_a_locomotive_is_sent_down_a_line_and_the_next_box_is_told_its_name(page, tmp_path):
    paths = [tmp_path / "west.toml", tmp_path / "east.toml"]
    for path in paths:
        path.write_text(terminus("automatic"))
    with panel(*paths, "--on", "cpython") as (url, _):
        west, east = page, page.context.new_page()
        open_page(west, url)
        open_page(east, url)
        east.get_by_role("link", name="east").click()
        do(west, "loco", "<b>V", "railcar", "on", "Road1", "towards", "a1", "at", "10")
        west.get_by_role("region", name="Automatic working").get_by_role(
            "button", name="<b>V"
        ).click()
        west.locator("#send-train").click()
        west.locator("#place").select_option("Valley")
        says(east, ".expected", "Expects <b>V")
        needle(east, "coming", "train")
