"""Random days, and random edits to them, for chains of re-plans."""

import random
from itertools import pairwise

from railqubo import load, solve
from railqubo.problem.times import to_seconds, to_text

LINE = "ABCDE"


def quick(problem, name="sa"):
    """The runs end long before the time limit."""
    options = {"name": name, "seed": 1, "threads": 1, "time_limit_s": 60 if name == "sa" else 1}
    return solve(problem, problem.solver.model_validate(options | {"sa": {"runs": 1}}))


def random_day(rng: random.Random):
    """A line with a way round from B to D, and some of each rule that the past could come to break."""
    stations = [{"id": at, "min_dwell_s": 60} for at in LINE + "X"]
    for station in stations[1:4]:
        names = [{"tracks": ["1", "2", "3"]}]
        station |= rng.choice([{}, {"tracks": 2}, {"tracks": 3, "reoccupy_s": 60}, {"platforms": names}])
    if rng.random() < 0.3:
        stations[1]["conflicts"] = [{"between": [{"to": "C"}, {"from": "C"}], "gap_s": 60}]
    sections = [{"from": a, "to": b, "tracks": rng.choice([1, 2, 2, 2, 2, 4])} for a, b in pairwise(LINE)]
    sections += [{"from": a, "to": b, "km": 5} for a, b in ("BX", "XD")]
    grade = {
        "run_s": [480] * 4 + [600] * 2,
        "slack_s": rng.choice([0, 120]),
        "stop_extra_s": rng.choice([0, 60]),
    }
    trains = []
    for number in range(8):
        route = LINE if number % 2 else LINE[::-1]
        leaves = 8 * 3_600 + number // 2 * rng.choice([240, 1_500]) + 60 * rng.randrange(3)
        stops = [at for at in route[1:-1] if rng.random() < 0.6]
        ends = {"origin": route[0], "destination": route[-1], "must_stop": stops}
        trains.append({"id": f"T{number}", "grade": "g", "departure": to_text(leaves), **ends})
    problem = {
        "model": "st",
        "network": {
            "stations": stations,
            "sections": sections,
            "headway": {"departure_s": 120, "arrival_s": 120, "clear_s": 60},
        },
        "grades": [{"id": "g", **grade}],
        "trains": trains,
        "max_delay_s": 7_200,
    }
    extra = rng.choice(["", "fleet", "turn", "fixed", "coupled"])
    if extra == "fleet":
        problem |= {
            "fleets": [{"id": "f", "turn_s": 300}],
            "trains": [one | {"fleet": "f"} for one in trains],
        }
    elif extra == "turn":
        problem["links"] = [{"kind": "turn", "from": "T0", "to": "T7", "min_s": 300}]
    elif extra == "fixed":
        calls = [{"station": at, "departure": f"08:{10 + 9 * index}"} for index, at in enumerate(LINE)]
        problem["fixed_trains"] = [{"id": "F", "calls": calls}]
    elif extra == "coupled":
        trains.append(trains[1] | {"id": "T1+"})
        problem["links"] = [{"kind": "coupled", "from": "T1", "to": "T1+", "station": "A", "until": "E"}]
    return load(problem)


def random_edit(rng: random.Random, problem, solution, now_s):
    """Many are faulty, or reach into the past."""
    train = rng.choice(solution.trains)
    name, call = train.id, rng.choice(train.calls)
    soon = max(now_s, 8 * 3_600) + 60 * rng.randrange(-10, 30)
    first = rng.randrange(4)
    closure = {"kind": "close", "from": LINE[first], "to": LINE[min(first + rng.choice([1, 1, 2]), 4)]}
    closure |= {"start": to_text(soon), "end": to_text(soon + 60 * rng.choice([15, 30, 100]))}
    reported = to_text(to_seconds(call.departure) + 60 * rng.randrange(-2, 9))
    choices = [
        {"kind": "delay", "train": name, "by_s": 60 * rng.randrange(1, 30)},
        {"kind": "delay", "train": name, "by_s": 600, "station": call.station},
        {"kind": "report", "train": name, "station": call.station, "still_there": True},
        closure,
        closure | rng.choice([{"tracks": 1}, {"short_turn": True}, {"short_turn": True}, {"via": ["X"]}]),
        {"kind": "add", "like": name, "departure": to_text(soon)},
        {"kind": "move", "train": name, "departure": to_text(soon)},
        {"kind": rng.choice(["remove", "cancel", "cancel", "pin", "unpin"]), "train": name},
        {"kind": "stops", "train": name, "add": [call.station], "dwell_s": 60 * rng.randrange(1, 5)},
        {"kind": "stops", "train": name, "remove": [call.station]},
        {"kind": "headway", rng.choice(["departure_s", "arrival_s", "clear_s"]): 60 * rng.randrange(3, 8)},
        {"kind": "tracks", "station": rng.choice("BCD"), "tracks": rng.choice([1, 2])},
        {
            "kind": "report",
            "train": name,
            "station": call.station,
            rng.choice(["arrival", "departure"]): reported,
        },
    ]
    if entries := getattr(problem, "in_force", []):
        entry = rng.choice(entries)
        changed = {"close": {"end": to_text(soon + 900)}, "delay": {"by_s": 60 * rng.randrange(1, 20)}}
        amended = changed.get(entry.edit["kind"], {"departure": to_text(soon)})
        choices += [
            {"kind": "withdraw", "change": entry.id},
            {"kind": "amend", "change": entry.id, **amended},
        ] * 3
    return rng.choice(choices)


def events(trains, before_s=float("inf")):
    """All that happens before this time, with the tracks."""
    found = set()
    for train in trains:
        for call, onward in pairwise(train.calls):
            found.add((train.id, call.station, "leaves", call.departure, call.track, call.section_track))
            found.add((train.id, onward.station, "arrives", onward.arrival, onward.track, onward.stop))
    return {event for event in found if to_seconds(event[3]) < before_s}
