"""Tiny random networks, lines and links, in which every rule gets a chance to bind.

Each generator takes a `random.Random` and returns JSON. Times are seconds, and multiples of `step` from
`start`, so that events often lie exactly at a limit. A `step` of 1 leaves every grid.
"""

import random
from itertools import permutations

from railqubo import load
from railqubo.problem.network import Network
from railqubo.problem.railway import Railway
from railqubo.problem.times import DAY_S, to_seconds, to_text
from tests.random_problems import PASS_HEADWAYS

# A line of three, a line of four, a junction, and a triangle with a branch.
SHAPES = [["AB", "BC"], ["AB", "BC"], ["AB", "BC", "CD"], ["AB", "BC", "BD"], ["AB", "BC", "CA", "CD"]]
# No two ways through the triangle are equally long.
LENGTHS_KM = [11, 13, 17, 19]


def random_period(rng):
    """None, or a period of which some are shorter than a journey or a stay."""
    return rng.choice([None, None, None, None, 600, 900, 1_200, 1_800, 3_600, DAY_S])


def random_start(rng):
    """Some days begin at 00:00, and some run across midnight."""
    return rng.choice([7 * 3_600, DAY_S - 600, 0])


def random_network(rng, start=7 * 3_600, period=None, shape=None):
    """`shape` names the sections by their ends. Maintenance falls shortly after `start`."""
    shape = shape or rng.choice(SHAPES)
    single_share = rng.choice([0, 0.5, 1])
    sections = [
        dict(zip(("from", "to"), rng.sample(ends, 2), strict=True))
        | {"km": km, "tracks": 1 if rng.random() < single_share else 2, "one_at_a_time": rng.random() < 0.2}
        for ends, km in zip(shape, LENGTHS_KM, strict=False)
    ]
    names = sorted(set("".join(shape)))
    stations = [
        _random_station(rng, name, [ends.replace(name, "") for ends in shape if name in ends])
        for name in names
    ]
    headway = {name: _gap(rng) for name in ("departure_s", "arrival_s", *rng.sample(PASS_HEADWAYS, 2))}
    if rng.random() < 0.6:
        headway["clear_s"] = _gap(rng)
    if all(station.get("through") for station in stations) and rng.random() < 0.5:
        headway["clear_s"] = 0
    network = {"stations": stations, "sections": sections, "headway": headway}
    if period in (None, DAY_S) and rng.random() < 0.3:
        begins = (start + 60 * rng.randint(-6, 20)) % DAY_S
        window = {"start": to_text(begins), "end": to_text((begins + rng.choice([30, 120])) % DAY_S)}
        if rng.random() < 0.7:
            first, last = rng.sample(names, 2)
            window |= {"from_station": first, "to_station": last, "one_way": rng.random() < 0.5}
        network["maintenance"] = [window]
    return network


def _gap(rng):
    return rng.choice([30, 60, 60, 90, 120])


def _random_station(rng, name, neighbours):
    station, kind = {"id": name}, rng.random()
    if kind < 0.45:
        station["tracks"] = rng.choice([1, 1, 2, 2, 3])
    elif kind < 0.8:
        sides = [{rng.choice(["from", "to"]): [rng.choice(neighbours)]} for _ in range(rng.randint(0, 2))]
        station["platforms"] = [
            side | {"tracks": [f"{number + 1}{letter}" for letter in "ab"[: rng.choice([1, 1, 2])]]}
            for number, side in enumerate([*sides, {}])
        ]
    if kind < 0.8 and rng.random() < 0.4:
        station["reoccupy_s"] = rng.choice([29, 30, 60, 120])
    if rng.random() < 0.5:
        station["through"] = rng.random() < 0.5
    if rng.random() < 0.25:
        station["headway"] = {rng.choice(["clear_s", "departure_s", "arrival_s", *PASS_HEADWAYS]): _gap(rng)}
    return station


def random_route(rng, network, origin=None, destination=None):
    """The ids of every station on the shortest way between two, of which either may be given."""
    railway = Railway(Network.model_validate(network))
    pairs = permutations(railway.positions, 2)
    ends = rng.choice([(a, b) for a, b in pairs if origin in (None, a) and destination in (None, b)])
    return [railway.stations[at].id for at in railway.route(railway.positions[end] for end in ends)]


def random_line(rng, name, route, start, step=30, longest_stay_s=300, at_speed=0.15):
    """It leaves at `start`. `at_speed` is the chance that an end is no stop."""
    time, calls = start, []
    for station in route:
        is_end = station in (route[0], route[-1])
        stops = rng.random() >= (at_speed if is_end else 0.3)
        stay = step * rng.randint(0, longest_stay_s // step) if stops and not is_end else 0
        times = {"arrival": to_text(time), "departure": to_text(time + stay)}
        calls.append({"station": station, **times, "stop": stops})
        time += stay + step * rng.randint(60 // step, 240 // step)
    return {"id": name, "calls": calls}


def random_link(rng, kind, first, second, period=None, step=30):
    """Its limits lie near the time between the two lines. None if they allow no such link."""
    calls = [(a, b) for a in first["calls"] for b in second["calls"][:-1] if a["station"] == b["station"]]
    if kind == "turn":
        calls = [(a, b) for a, b in calls if a is first["calls"][-1] and b is second["calls"][0]]
    if kind == "spacing":
        calls = [(a, b) for a, b in calls if a is not first["calls"][-1]]
    else:
        calls = [(a, b) for a, b in calls if a["stop"] and b["stop"] and a is not first["calls"][0]]
    if not calls:
        return None
    one, other = rng.choice(calls)
    gap = to_seconds(other["departure"]) - to_seconds(one["departure" if kind == "spacing" else "arrival"])
    gap = gap % period if period else gap
    least = max(0, gap + step * rng.choice([-20, -8, -4, -2, -1, 0, 0, 2]) + rng.choice([0, 0, 0, 1]))
    link = {"kind": kind, "from": first["id"], "to": second["id"], "min_s": least}
    if kind != "turn":
        link["station"] = one["station"]
    if (period and kind != "turn") or rng.random() < 0.5:
        link["max_s"] = max(least, gap + step * rng.choice([0, 0, 2, 8]) - rng.choice([0, 0, 0, 1]))
    return link


def random_links(rng, lines, fixed_ids=(), period=None, step=30, turn_share=0.6):
    """Some of the turns that the lines allow, and a few connections and spacings."""
    pairs = [(a, b) for a, b in permutations(lines, 2) if not {a["id"], b["id"]} <= set(fixed_ids)]
    turns, others = [], []
    for first, second in rng.sample(pairs, len(pairs)):
        is_free = all(first["id"] != turn["from"] and second["id"] != turn["to"] for turn in turns)
        is_later = to_seconds(second["calls"][0]["departure"]) >= to_seconds(first["calls"][-1]["arrival"])
        if is_free and (period or is_later or rng.random() < 0.1) and rng.random() < turn_share:
            turns += filter(None, [random_link(rng, "turn", first, second, period, step)])
        if rng.random() < 0.1:
            kind = rng.choice(["connection", "spacing"])
            others += filter(None, [random_link(rng, kind, first, second, period, step)])
    return turns + others


def random_lines(rng, network, count, start, period=None):
    """Lines T0, T1, …. Many begin where and soon after the one before ends, and a few are off the grid."""
    lines = []
    for number in range(count):
        origin, leaves = None, start + 30 * rng.randint(0, 30)
        if lines and rng.random() < 0.5:
            origin = lines[-1]["calls"][-1]["station"]
            leaves = to_seconds(lines[-1]["calls"][-1]["arrival"]) + 30 * rng.choice([0, 0, 2, 4, 10, 25])
        if period and rng.random() < 0.2:
            leaves += period
        longest_stay_s = 1_500 if rng.random() < 0.15 else 300
        step = 1 if rng.random() < 0.15 else 30
        route = random_route(rng, network, origin)
        lines.append(random_line(rng, f"T{number}", route, leaves, step, longest_stay_s))
    return lines


def random_network_kp(seed, candidates=(4, 5)):
    rng = random.Random(seed)
    start, period = random_start(rng), random_period(rng)
    network, fixed_count = random_network(rng, start, period), rng.choice([0, 0, 1, 2, 3])
    lines = random_lines(rng, network, rng.choice(candidates) + fixed_count, start, period)
    fixed = rng.sample(lines, fixed_count)
    offered = [line for line in lines if line not in fixed]
    for line in offered:
        line["weight"] = rng.choice([1, 1, 2, 3, 2.5, 0.7])
        line["shifts_s"] = rng.sample([0, 0, 0, -90, -1, 60, 121, 240, 600], rng.choice([1, 2, 2, 3]))
        if rng.random() < 0.15:
            line["group"] = "either"
    links = random_links(rng, lines, [line["id"] for line in fixed], period) if rng.random() < 0.75 else []
    problem = {
        "model": "kp",
        "network": network,
        "candidates": offered,
        "fixed_trains": fixed,
        "links": links,
    }
    return load(problem | ({"period_s": period} if period else {}))
