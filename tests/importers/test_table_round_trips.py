"""Random networks go out as CSV and XLSX, and come in again."""

import random
from itertools import pairwise

import pytest

import railqubo
from railqubo.exporters.formats import ExportOptions, export_trains
from tests.importers.sheets import imported, section_names
from tests.random_networks import SHAPES, random_line, random_start

# Beside the usual shapes: a ring, and a ladder with many ways between two stations.
NETWORKS = [*SHAPES, ["AB", "BC", "CD", "DE", "EA"], ["AB", "BC", "DE", "EF", "AD", "BE", "CF", "AE"]]
NAMES = [
    "Zürich HB",
    "北京南",
    "a_x0041_x0042_",
    "=1+1",
    "0108",
    "Bern an",
    "Train",
    'x;"y", z',
    "Sun",
    "7:05",
]


def random_day(seed):
    rng = random.Random(seed)
    shape, start = rng.choice(NETWORKS), random_start(rng)
    names = dict(zip(sorted(set("".join(shape))), rng.sample(NAMES, 6), strict=False))
    trains = []
    for number, name in enumerate(rng.sample(NAMES, rng.randint(2, 6))):
        way = list(rng.choice(shape))[:: rng.choice([1, -1])]
        while onward := [e.replace(way[-1], "") for e in shape if way[-1] in e and set(e) - set(way)]:
            if rng.random() < 0.2:
                break
            way.append(rng.choice(onward))
        train = random_line(rng, name, [names[at] for at in way], start + 420 * number, rng.choice([1, 60]))
        for call in train["calls"][1:-1]:
            call["estimated"] = not call["stop"] and rng.random() < 0.4
        trains.append(train | {"grade": rng.choice(["IC", "S 1"])})
    has_km = rng.random() < 0.5
    network = {
        "headway": {"departure_s": 60, "arrival_s": 60},
        "stations": [{"id": name} for name in names.values()],
        "sections": [
            {"from": names[a], "to": names[b], "km": has_km * rng.randint(2, 9) or None} for a, b in shape
        ],
    }
    return {"model": "kp", "network": network, "candidates": trains}


def described(problem, with_estimates):
    def call_of(call):
        is_estimated = call.get("estimated", False)
        times = (call["arrival"], call["departure"]) if with_estimates or not is_estimated else ()
        return call["station"], call.get("stop", True), is_estimated, *times

    return {t["id"]: (t["grade"], *map(call_of, t["calls"])) for t in problem["candidates"]}


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
@pytest.mark.parametrize("seed", [*range(15), 193])  # the last has two routes round one ring
def test_every_train_and_every_section_in_use_comes_back(seed, suffix):
    day = random_day(seed)
    problem = railqubo.load(day)
    result = imported(export_trains(problem, problem.candidates, suffix, ExportOptions()), network=True)
    # The workbook does not show estimated times.
    assert described(result.problem, suffix == ".csv") == described(day, suffix == ".csv")
    legs = (pair for train in day["candidates"] for pair in pairwise(c["station"] for c in train["calls"]))
    assert section_names(result) == {"-".join(sorted(pair)) for pair in legs}
