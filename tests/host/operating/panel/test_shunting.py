"""Trains on a model railway that has no trains file, worked by clicks alone."""

import re

import pytest
from playwright.sync_api import expect

from browsing import add_train, click, do, element, open_page, press, says, shows
from command_line import stellwerk
from layouts import yard
from places import ROOT
from serving import panel

pytestmark = pytest.mark.slow
TERMINUS = ROOT / "tests/host/simulating/scenario/working/layouts/terminus.toml"


@pytest.fixture
def terminus(page):
    with panel(TERMINUS, "--on", "cpython") as (url, _):
        open_page(page, url)
        yield


def refusal_of(page, *words):
    reply = page.request.post(f"{page.url}do", data=list(words), headers={"Origin": page.url[:-1]})
    return reply.json()["refusal"]


def drawn_length(page, name):
    return element(page, "train", name).locator(".body").evaluate("(path) => path.getTotalLength()")


@pytest.mark.usefixtures("terminus")
def test_a_train_has_a_length_and_an_engine_that_stays_whole(page):
    click(page, "section", "Plat")
    press(page, "Add train →")
    says(page, "#menu", "It is 48 m long")
    rail = page.locator('[data-piece="Plat"]').evaluate("(path) => path.getTotalLength()")
    assert drawn_length(page, "Z1") / rail == pytest.approx(48 / 83.8, abs=0.02)
    page.get_by_role("button", name="Uncouple").dblclick()
    says(page, "#menu", "It is 11 m long, and stands. W2 is 0 m behind.")
    assert drawn_length(page, "W2") / drawn_length(page, "Z1") == pytest.approx(37 / 11, rel=0.02)
    expect(page.get_by_role("button", name="Uncouple")).to_have_count(0)
    assert "cut the engine" in refusal_of(page, "uncouple", "Z1", "X", "5")

    click(page, "train", "W2")
    says(page, "#menu", "has no engine")
    assert page.locator("#menu button").all_inner_texts() == ["Couple to Z1", "Lift off"]
    assert "has no engine" in refusal_of(page, "drive", "W2", "at", "15")
    press(page, "Couple to Z1")
    click(page, "train", "Z1")
    says(page, "#menu", "It is 48 m long")
    press(page, "Change ends")
    says(page, "#events", "changes ends")
    assert "engine of Z1 behind" in refusal_of(page, "uncouple", "Z1", "X", "30")


@pytest.mark.long
@pytest.mark.usefixtures("terminus")
def test_the_run_round_by_clicks_alone(page, tmp_path):
    def stops_on(section):
        moves = page.locator("#events li", has_text=re.compile("train Z1 (starts|stops)"))
        expect(moves.first).to_contain_text(f"stops on {section}")

    def engine(*buttons):
        click(page, "train", "Z1")
        expect(page.locator("#menu h2")).to_have_text("Train Z1")
        for text in buttons:
            with page.expect_response("**/do"):
                press(page, text)

    def shunt(signal, route):
        click(page, "signal", signal)
        page.locator(f'[data-route="{route}"]').click()

    def nothing_is_awaited():
        expect(page.locator("#notices li")).to_have_count(0)

    add_train(page, "Line", "local")
    press(page, "Driver: careful")
    press(page, "×25")
    click(page, "signal", "A")
    click(page, "signal", "N1")
    stops_on("Plat")
    engine("Uncouple", "Shunt at 15 km/h")
    shunt("N1", "N1-stop/s")
    stops_on("Head")
    engine("Change ends", "Shunt at 15 km/h")
    shunt("H", "H-M2/s")
    stops_on("Loop")

    # Nothing stops it on its way out of the layout, so it is watched in slow time.
    engine("×5")
    shunt("M2", "M2-west/s")
    shows(page, "section", "Line", "occupied")
    press(page, "×1")
    shows(page, "section", "P1", "free")
    press(page, "Pause")
    engine("Stop shunting", "×25")
    stops_on("Line")
    engine("Change ends", "Shunt at 15 km/h")
    nothing_is_awaited()
    shunt("A", "A-N1/s")
    stops_on("Plat")
    says(page, "#events", "route A-N1/s is held")
    engine("Couple to W2")
    says(page, "#menu", "It is 48 m long, and stands.")
    engine("Change ends", "Driver: careful")
    nothing_is_awaited()
    shunt("M1", "M1-west")
    says(page, "#events", "train Z1 leaves the layout")
    shows(page, "section", "Plat", "free")

    (tmp_path / "terminus.toml").write_bytes(TERMINUS.read_bytes())
    (tmp_path / "run.scn").write_text(saved := page.request.get(f"{page.url}scenario").text())
    assert re.search(r"drive Z1 at 0\n(wait \d+ms\n)?couple Z1 W2", saved)
    stellwerk("run", tmp_path / "run.scn", "--on", "cpython")


@pytest.mark.usefixtures("terminus")
def test_on_sight_the_throttle_counts_the_metres_to_the_wagons(page):
    do(page, "train", "W", "local", "on", "Plat", "towards", "d", "at", "10")
    do(page, "loco", "L", "shunter", "on", "Line", "towards", "a", "at", "10")
    click(page, "train", "L")
    press(page, "×25")
    expect(page.locator("#loco-signal")).to_have_text("stop, 0 m to go")
    do(page, "set", "A-N1/s")
    expect(page.locator("#loco-signal")).to_have_text("50 m to W")


@pytest.mark.long
def test_a_ground_frame_is_given_and_a_shunt_completed_by_clicks(page, tmp_path):
    path = tmp_path / "layout.toml"
    path.write_text(yard("ground-frame", ('into = "P1"', 'into = "P1", kind = "both"')))
    with panel(path, "--on", "cpython") as (url, _):
        open_page(page, url)
        click(page, "points", "P1")
        press(page, "Give GF")
        says(page, "#menu", "Ground frame GF is given.")
        assert "the shunter has points P1" in refusal_of(page, "set", "A-east")
        press(page, "Take GF back")
        says(page, "#menu", "Ground frame GF is locked.")
        do(page, "set", "A-east/s")
        click(page, "signal", "A")
        press(page, "A-east/s is complete")
        says(page, "#events", "route A-east/s is free")
