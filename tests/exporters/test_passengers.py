"""Freight trains, and stops that are only waits, are kept from passengers."""

import csv
import io
import zipfile

import pytest

from railqubo import edit, load, solve
from railqubo.exporters.formats import ExportOptions, export

FEED = {
    "agency_name": "Rail",
    "agency_url": "https://example.com",
    "timezone": "UTC",
    "start_date": "2026-01-05",
}


def crossing(coal_priority=9, grade=None, **station_b):
    """On single track, one of the two has to wait for the other at B."""
    stations = [{"id": name, "km": 10 * at, "lat": 50, "lon": at} for at, name in enumerate("ABC")]
    stations[1] |= {"tracks": 2, **station_b}
    sections = [{"from": a, "to": b, "tracks": 1} for a, b in ("AB", "BC")]
    express = {"id": "express", "grade": "fast", "origin": "A", "destination": "C", "departure": "07:00"}
    coal = {"id": "coal", "grade": "freight", "origin": "C", "destination": "A", "departure": "07:00"}
    return load(
        {
            "model": "st",
            "network": {
                "stations": stations,
                "sections": sections,
                "headway": {"departure_s": 60, "arrival_s": 60},
            },
            "grades": [
                {"id": "fast", "run_s": [540, 600], **(grade or {})},
                {"id": "freight", "run_s": [600, 600], "passenger": False},
            ],
            "trains": [express, coal | {"priority": coal_priority}],
        }
    )


def waits(solution):
    return {(train.id, call.station) for train in solution.trains for call in train.calls if call.operational}


@pytest.mark.parametrize(
    ("fields", "is_operational"),
    [({}, True), ({"min_service": 1}, False), ({"grade": {"min_stops": 1}}, False)],
)
def test_an_added_stop_is_operational_unless_passengers_need_it(fields, is_operational):
    solution = solve(crossing(**fields), seed=1)
    assert [call.stop for call in solution.trains[0].calls] == [True] * 3
    assert waits(solution) == ({("express", "B")} if is_operational else set())
    assert [gap.trains for gap in solution.totals.longest_gaps] == [1, int(not is_operational), 1]


def test_nothing_for_passengers_shows_freight_or_a_wait():
    problem = crossing()
    solution = solve(problem, seed=1)

    def written(suffix, **options):
        return export(problem, solution, suffix, ExportOptions(**options))

    assert b"No train leaves from here" in written(".html", station="B")
    assert b"express" in written(".html", station="A")
    assert "B\N{NO-BREAK SPACE}07:".encode() not in written(".html", station="A")
    assert (b"coal" in written(".html"), b"the train passes" in written(".html")) == (False, True)
    times = zipfile.ZipFile(io.BytesIO(written(".zip", **FEED))).read("stop_times.txt").decode()
    assert [(row["trip_id"], row["stop_id"]) for row in csv.DictReader(io.StringIO(times))] == [
        ("express", "A"),
        ("express", "C"),
    ]
    assert all(
        b"coal" in written(*form[:1], **form[1])
        for form in ((".csv", {}), (".svg", {}), (".html", {"page_hours": 4}))
    )


def test_a_wait_stays_one_in_a_kept_day_until_the_stop_is_asked_for():
    problem = crossing()
    solution = solve(problem, seed=1)
    for _ in range(2):
        problem = edit(problem, solution, [{"kind": "delay", "train": "coal", "by_s": 60}])
        solution = solve(problem, seed=1)
        assert waits(solution) == {("express", "B")}
    asked = edit(problem, solution, [{"kind": "stops", "train": "express", "add": ["B"]}])
    assert waits(solve(asked, seed=1)) == set()
