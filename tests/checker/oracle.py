"""The rules of the line over all pairs, written for plainness, and random lines to try them on."""

from collections import Counter
from itertools import combinations, pairwise

from railqubo.problem.times import DAY_S, to_seconds, to_text
from tests.checker.lines import corridor

KINDS = ["departure_then_pass_s", "pass_then_departure_s", "arrival_then_pass_s", "pass_then_arrival_s"]
HEADWAYS = ["departure_s", "arrival_s", "pass_then_pass_s", *KINDS]
NAMES = "ABCD"


def random_corridor(random):
    def headways():
        return {
            kind: random.choice([60, 120, 121, 300, 9_000]) for kind in HEADWAYS if random.random() < 0.25
        }

    stations = {name: {"headway": headways(), "tracks": random.choice([None, 0, 1, 1, 2])} for name in NAMES}
    windows = []
    for _ in range(random.randrange(3)):
        first, last = sorted(random.sample(NAMES, 2))
        start = (DAY_S + 300 * random.randint(-8, 8)) % (DAY_S * random.randint(1, 2))
        end = (start + 300 * random.randint(0, 4)) % DAY_S
        windows.append(
            {"start": to_text(start), "end": to_text(end), "from_station": first, "to_station": last}
        )
    return corridor(NAMES, headways(), windows, **stations)


def random_line(random, name, midnight=DAY_S):
    first, last = sorted(random.sample(range(len(NAMES)), 2))
    time, calls = midnight + 60 * random.randint(-30, 10), []
    for position in range(first, last + 1):
        inner = first < position < last
        stop = not inner or random.random() < 0.6
        leaves = time + 60 * random.randint(0, 12) * (stop and inner)
        calls.append(
            {"station": NAMES[position], "arrival": to_text(time), "departure": to_text(leaves), "stop": stop}
        )
        time = leaves + 60 * random.randint(3, 9) + random.choice([0, 0, 0, 1])
    return {"id": name, "calls": calls}


def _runs(lines, station):
    return sorted(
        (to_seconds(here["departure"]), to_seconds(there["arrival"]), here["stop"], there["stop"], line["id"])
        for line in lines
        for here, there in pairwise(line["calls"])
        if here["station"] == station["id"]
    )


def gaps(on, lines):
    """For every two trains at each end of each section: side, station, leader, follower, field and gap."""
    for here, there in pairwise(on["stations"]):
        for pair in combinations(_runs(lines, here), 2):
            for end, (side, station) in enumerate((("departure", here), ("arrival", there))):
                lead, follow = sorted(pair, key=lambda run, end=end: run[end])
                does = [side if run[2 + end] else "pass" for run in (lead, follow)]
                field = f"{side}_s" if "pass" not in does else "{}_then_{}_s".format(*does)
                yield side, station, lead[4], follow[4], field, follow[end] - lead[end]


def faults(on, planned, fixed):
    """A count of (rule, station, set of trains)."""
    lines, found = planned + fixed, []
    for side, station, leader, follower, field, gap in gaps(on, lines):
        table = on["headway"] | station["headway"]
        if gap < table.get(field, table[f"{side}_s"]):
            found.append((f"{side}_headway", station["id"], {leader, follower}))
    for station in on["stations"]:
        name, runs = station["id"], _runs(lines, station)
        found += [
            ("overtaking", name, {a[4], b[4]}) for a in runs for b in runs if a[0] < b[0] and a[1] > b[1]
        ]
        windows = [w for w in on["maintenance"] if w["from_station"] <= name < w["to_station"]]
        found += [("maintenance", name, {run[4]}) for run in runs if any(_meets(run, w) for w in windows)]
        stays = [
            (to_seconds(call["arrival"]), to_seconds(call["departure"]), line["id"])
            for line in lines
            for call in line["calls"]
            if call["station"] == name and call["arrival"] != call["departure"]
        ]
        for moment in {stay[0] for stay in stays} if station["tracks"] is not None else ():
            standing = {train for arrival, departure, train in stays if arrival <= moment < departure}
            if len(standing) > station["tracks"]:
                found.append(("tracks", name, standing))
    names = {line["id"] for line in planned}
    return Counter((rule, station, frozenset(trains)) for rule, station, trains in found if trains & names)


def _meets(run, window):
    start, end = to_seconds(window["start"]), to_seconds(window["end"])
    while end <= start:
        end += DAY_S
    return any(run[0] < end + DAY_S * day and run[1] > start + DAY_S * day for day in range(-3, 42))
