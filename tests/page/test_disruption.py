"""A disruption from its first report to its end, and engineering works."""

import re

from playwright.sync_api import expect

from tests.page.problems import kept_day
from tests.page.test_drafts import select, type_edit
from tests.page.test_editing import choose, departures
from tests.page.test_outcomes import listed, replanned
from tests.page.test_railway import cell, part, solve

# Richmond can be avoided by Hounslow.
LOOP = {
    "model": "st",
    "grades": [{"id": "unit", "run_s": [480, 300, 300, 480, 420, 420]}],
    "services": [
        {
            "id": "S",
            "grade": "unit",
            "origin": "CLJ",
            "destination": "SNS",
            "must_stop": ["BNS", "RMD", "TWI"],
            "both_ways": True,
            "max_delay_s": 0,
            "times": [{"from": "09:00", "until": "12:00", "every_s": 3600}],
        }
    ],
    "network": {
        "headway": {"departure_s": 180, "arrival_s": 180, "clear_s": 60},
        "stations": [
            {"id": "CLJ", "name": "Clapham"},
            {"id": "BNS", "name": "Barnes"},
            {"id": "RMD", "name": "Richmond", "crossovers": False},
            {"id": "TWI", "name": "Twickenham", "headway": {"departure_s": 240}},
            {"id": "SNS", "name": "Staines"},
            {"id": "HOU", "name": "Hounslow"},
        ],
        "sections": [
            {"from": "CLJ", "to": "BNS"},
            {"from": "BNS", "to": "RMD"},
            {"from": "RMD", "to": "TWI"},
            {"from": "TWI", "to": "SNS"},
            {"from": "BNS", "to": "HOU", "km": 10.4, "tracks": 1},
            {"from": "HOU", "to": "TWI", "km": 3.6, "tracks": 1},
        ],
    },
    "solver": {"time_limit_s": 0.5},
}


def fill(desk, texts):
    for label, text in texts.items():
        desk.dialog.get_by_label(label).fill(text)


def pick(desk, label, option):
    desk.dialog.get_by_role("combobox", name=label, exact=True).select_option(label=option)


def act(desk, name):
    desk.panel.get_by_role("button", name=name).click()


def test_what_is_in_force_is_changed_and_lifted_after_a_reload(desk):
    first = desk.show_job(kept_day(desk.service))
    select(desk, "G1")
    type_edit(desk, "f705\n")
    expect(desk.card.get_by_role("button", name="Move…")).to_be_hidden()
    type_edit(desk, "d20\n")
    choose(desk, "Close a section…")
    fill(desk, {"Closes at": "9:30", "Opens at": "8:55"})
    desk.press("Close the section")
    expect(desk.dialog.get_by_role("button", name="Yes, close it for that long")).to_be_visible()
    fill(desk, {"Closes at": "8:55", "Opens at": "9:30"})
    desk.press("Close the section")
    expect(desk.edits).to_have_count(3)
    assert departures(desk, desk.replan())["K5"][0] == "09:30"
    expect(desk.options.filter(has_text=re.compile("^G1"))).to_contain_text("20 min late")

    desk.page.reload()
    desk.press("2 changes and the freeze in force")
    in_force = desk.page.locator(".in-force li > span")
    expect(in_force).to_have_text(
        [
            "All before 07:05 is frozen",
            "Delay G1 by 20 min at 廊坊",
            "Close 北京南 – 廊坊 from 08:55 to 09:30",
        ]
    )
    act(desk, "Change: Delay")
    desk.page.keyboard.type("5\n")
    act(desk, "Lift: Close")
    expect(in_force).to_have_text(["All before 07:05 is frozen", "Delay G1 by 5 min at 廊坊"])
    act(desk, "Change: All before")
    desk.page.keyboard.type("703\n")
    expect(desk.edits.last).to_have_text("Move the freeze back to 07:03")
    assert departures(desk, desk.replan()) == departures(desk, first) | {"G1": ["07:00", "07:25"]}


def test_trains_are_reported_ended_early_held_longer_removed_and_brought_back(desk):
    desk.show_job(kept_day(desk.service))
    select(desk, "K3")
    desk.press("Report…")
    fill(desk, {"Left or passed at": "7:16"})
    desk.press("Report")
    expect(desk.edits).to_have_text(["K3 left 北京南 at 07:16"])
    desk.press("End early…")
    desk.press("Cancel the rest")
    expect(desk.edits).to_have_count(2)
    select(desk, "K5")
    desk.press("Stops…")
    cell(desk, "Minutes at 廊坊").fill("6")
    desk.press("Change stops")
    expect(desk.edits).to_have_count(3)
    select(desk, "K2")
    desk.press("Remove")
    planned = departures(desk, desk.replan())
    assert planned == {"G1": ["07:00", "07:20"], "K3": ["07:16"], "K5": ["09:00", "09:26"]}
    desk.options.filter(has_text=re.compile("^K2")).click()
    expect(desk.card.locator(".actions button")).to_have_text(["Bring back"])
    desk.press("Bring back")
    assert departures(desk, desk.replan()) == planned | {"K2": ["08:20", "08:42"]}


def test_copies_keep_their_numbers_when_an_earlier_one_is_taken_back(desk):
    desk.show_job(kept_day(desk.service))
    for count, time in enumerate(("1100", "1200"), 1):
        select(desk, "K5")
        type_edit(desk, f"c{time}\n")
        expect(desk.edits).to_have_count(count)
    act(desk, "Take back: Add K5-2")
    expect(desk.edits).to_have_text(["Add K5-3 like K5, leaving at 12:00"])


def test_works_keep_a_track_open_divert_or_turn_trains_and_lead_to_their_notice(desk):
    desk.show_job(LOOP)
    choose(desk, "Headways…")
    pick(desk, "Station", "Twickenham")
    desk.dialog.get_by_label("Remove this station’s own headways").check()
    desk.press("Set headways")
    choose(desk, "Train sets…")
    desk.page.keyboard.type("5\n")
    choose(desk, "Close a section…")
    pick(desk, "From", "Barnes")
    pick(desk, "To", "Richmond")
    fill(desk, {"Closes at": "9:50", "Opens at": "11:50"})
    before = ["Remove the headways of Twickenham", "Work the trains with sets that turn in 5 min"]

    def close(way, said, choice=None):
        desk.dialog.get_by_label(way).check()
        if choice:
            pick(desk, *choice)
        desk.press("Close the section")
        if said:
            expect(desk.edits).to_have_text([*before, f"Close Barnes – Richmond from 09:50 to 11:50, {said}"])

    close("One track stays open", "with 1 track open")
    act(desk, "Change: Close")
    close("Trains take another route", "diverting by Hounslow", ("By way of", "Hounslow"))
    act(desk, "Change: Close")
    close("Trains turn back", None, ("Turn at", "Richmond"))
    expect(desk.dialog.get_by_role("alert")).to_contain_text("No train can turn at Richmond:")
    desk.press("Turn at the nearest stations")
    expect(desk.edits.last).to_contain_text("turning short")
    job = desk.replan()
    assert "S-1000b" in departures(desk, job)
    with desk.page.context.expect_page() as opened:
        desk.press("Works notice")
    expect(opened.value.locator("body")).to_contain_text("S-1000")


def test_a_day_of_short_turns_counts_whole_trains_and_leads_back_to_its_services(desk):
    day = desk.service.solve(LOOP)
    hours = {"start": "09:50", "end": "11:50"}
    works = replanned(
        desk.service, day, {"kind": "close", "from": "BNS", "to": "RMD", "short_turn": True} | hours
    )
    whole, parts = (len(departures(desk, job)) for job in (day, works))
    assert parts > whole
    desk.visit(f"#job={works}")
    expect(desk.figure("Trains run")).to_have_text(f"{whole}/{whole}")
    expect(desk.page.locator("#figures")).to_contain_text("simulated, on the re-planned times")
    desk.press("Jobs")
    expect(listed(desk, works)).to_contain_text(f"{whole}/{whole} trains run")
    desk.visit(f"#job={replanned(desk.service, works, {'kind': 'withdraw', 'change': 1})}")
    desk.press("Close")
    expect(desk.options.filter(has_text=re.compile("^S-1000[^b]"))).to_contain_text("Route restored")
    desk.press("Edit railway…")
    part(desk, "Services")
    desk.dialog.get_by_role("link", name="open the earlier job").click()
    desk.page.wait_for_url(f"**#job={day}")
    expect(desk.dialog).to_be_hidden()


def test_lifting_a_change_does_not_undo_what_was_since_typed_into_the_railway(desk):
    desk.show_job(kept_day(desk.service))
    choose(desk, "Headways…")
    cell(desk, "Departure").fill("4")
    desk.press("Set headways")
    desk.replan()
    desk.press("Edit railway…")
    part(desk, "Track")
    cell(desk, "Between arrivals, min").fill("5")
    solve(desk)
    desk.tab("Edits")
    act(desk, "Lift: Set headways")
    problem = desk.service.http.get(f"/v1/jobs/{desk.replan()}/problem").json()
    assert problem["network"]["headway"] == {"departure_s": 180, "arrival_s": 300}
