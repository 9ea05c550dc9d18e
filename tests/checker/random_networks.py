"""Tiny random networks and lines on them, as JSON, which draw every rule."""

from itertools import pairwise

from railqubo.problem.times import to_seconds, to_text
from tests.checker.oracle import HEADWAYS

NAMES = "ABCDE"
JOINED = ["AB", "BC", "CD", "BE", "DE"]


def neighbours(name):
    return [pair.replace(name, "") for pair in JOINED if name in pair]


def random_network(random, period=None):
    def headways():
        return {
            kind: random.choice([1, 60, 121, 300])
            for kind in [*HEADWAYS, "clear_s", "buffer_s"]
            if random.random() < 0.15
        }

    def station(name):
        one_side = {random.choice(["from", "to"]): [random.choice(neighbours(name))]}
        platforms = [{"tracks": ["1"], **one_side}, {"tracks": ["2", "3"][: random.randint(1, 2)]}]
        tracks = random.choice([{}, {"tracks": random.choice([0, 1, 1, 2, 2, 3])}, {"platforms": platforms}])
        tracks |= random.choice([{}, {}, {"through": True}, {"through": False}])
        return {"id": name, "headway": headways(), "reoccupy_s": random.choice([0, 0, 60, 61]), **tracks}

    def section(index, pair):
        start, end = random.sample(pair, 2)
        sharing = {"tracks": random.randint(1, 2), "one_at_a_time": random.random() < 0.25}
        return {"from": start, "to": end, "km": 20 + 2**index, **sharing}

    network = {
        "stations": [station(name) for name in NAMES],
        "sections": [section(index, pair) for index, pair in enumerate(JOINED)],
        "headway": {"departure_s": 60, "arrival_s": 60, **headways()},
    }
    if period in (None, 86_400) and random.random() < 0.8:
        start, (first, last) = 86_400 + 60 * random.randint(-30, 30), random.sample(random.choice(JOINED), 2)
        window = {"start": to_text(start), "end": to_text(start + 300), "one_way": random.random() < 0.5}
        network["maintenance"] = [window | {"from_station": first, "to_station": last}]
    return network


def random_route(random, origin=None):
    route = [origin or random.choice(NAMES)]
    for _ in range(random.randint(1, 3)):
        if onward := [name for name in neighbours(route[-1]) if name not in route]:
            route.append(random.choice(onward))
    return route


def random_line(random, name, time, origin=None):
    route, calls = random_route(random, origin), []
    for station in route:
        stop = random.random() < 0.7
        leaves = time + 60 * random.choice([0, 1, 2, 5, 14]) * (stop and station in route[1:-1])
        calls.append(
            {"station": station, "arrival": to_text(time), "departure": to_text(leaves), "stop": stop}
        )
        time = leaves + 60 * random.choice([1, 2, 3, 8]) + random.choice([0, 0, 0, 1])
    return {"id": name, "calls": calls}


def random_links(random, lines, fixed):
    """Between neighbours in the list, so that no train turns twice."""
    links = []
    for one, other in pairwise(lines):
        if one in fixed and other in fixed:
            continue
        least = 60 * random.randint(0, 4)
        link = {
            "from": one["id"],
            "to": other["id"],
            "min_s": least,
            "max_s": least + random.choice([300, 3_000]),
        }
        stops = [{call["station"] for call in line["calls"] if call["stop"]} for line in (one, other)]
        shared, end = sorted(stops[0] & stops[1]), one["calls"][-1]["station"]
        if end == other["calls"][0]["station"] and end in shared:
            links.append(link | {"kind": "turn"})
        elif shared and random.random() < 0.2:
            links.append(
                link | {"kind": random.choice(["connection", "spacing"]), "station": random.choice(shared)}
            )
    return links


def random_kp(random, most=5):
    period = random.choice([None, None, 420, 1_800, 3_600, 86_400])
    lines = []
    for number in range(random.randint(1, most)):
        time, origin = 86_400 + 60 * random.randint(-30, 20), None
        if lines and random.random() < 0.4:
            last = lines[-1]["calls"][-1]
            time, origin = to_seconds(last["arrival"]) + 60 * random.randint(0, 9), last["station"]
        lines.append(random_line(random, f"T{number}", time + (period or 0) * random.randint(0, 1), origin))
    fixed = [line for line in lines[1:] if random.random() < 0.3]
    return {
        "model": "kp",
        "network": random_network(random, period),
        "candidates": [line for line in lines if line not in fixed],
        "fixed_trains": fixed,
        "links": random_links(random, lines, fixed),
    } | ({"period_s": period} if period else {})


def random_st(random, most=3):
    """A problem, and a timetable that is close to what it asks for."""
    problem = random_kp(random, most)
    lines, requests = problem.pop("candidates"), []
    for line in lines:
        times = [
            [to_seconds(call[event]) // 60 * 60 for event in ("arrival", "departure")]
            for call in line["calls"]
        ]
        wishes = []
        for index, (call, (arrival, departure)) in enumerate(zip(line["calls"], times, strict=True)):
            call.update(arrival=to_text(arrival), departure=to_text(departure))
            wish = {
                "station": call["station"],
                "stop": call["stop"],
                "min_dwell_s": random.choice([0] * 9 + [120]),
            }
            if index + 1 < len(times):
                wish["run_s"] = max(
                    60, times[index + 1][0] - departure + random.choice([0] * 12 + [-120, -60, 60])
                )
            for event, time in (("arrival", arrival), ("departure", departure)):
                if limit := random.choice(
                    [None] * 9 + ["earliest", "due", "due"] + ["latest"] * (not wish.get("earliest_arrival"))
                ):
                    wish[f"{limit}_{event}"] = to_text(time + random.choice([-90, -1, 0, 0, 0, 1]))
            wishes.append(wish | {"late_cost": random.choice([1, 2.5])})
        ends = {"origin": wishes[0]["station"], "destination": wishes[-1]["station"]}
        costs = {"priority": random.choice([1, 3]), "drop_cost": random.choice([None, 50])}
        desired = to_text(times[0][1] - random.choice([0, 60]))
        requests.append(
            {"id": line["id"], "grade": "g", "departure": desired, "calls": wishes, **ends, **costs}
        )
    grades, weights = [{"id": "g", "slack_s": random.choice([0, 60, 90])}], {"travel": 2, "delay": 0.25}
    return problem | {
        "model": "st",
        "grades": grades,
        "trains": requests,
        "weights": weights,
        "max_delay_s": 120,
    }, lines
