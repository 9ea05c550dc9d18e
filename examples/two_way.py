"""Beijing–Shanghai in both directions, with platforms, and train sets that turn at the hubs."""

from itertools import pairwise

from examples.corridors import FULL_HEADWAY, HUBS, OPENS_S, SPARE_S, Json, Line, Traffic
from railqubo.problem.times import DAY_S, to_text

_SHORTEST_TURN_S, _PLANNED_TURN_S, _LONGEST_TURN_S = 1_200, 2_100, 5_400
_TERMINUS_TRACKS, _HUB_TRACKS, _OTHER_TRACKS = 12, 8, 4


def two_way_problem(
    train_sets: int, *, seed: int = 0, through: float = 0.6, drop_cost: float | None = None, name: str
) -> Json:
    """Each train set shuttles between two hubs until the evening. A share `through` covers the whole line."""
    traffic = Traffic(Line(), seed)
    network = traffic.line.corridor(FULL_HEADWAY)
    _add_platforms(network["stations"])
    duties = [_duty(traffic, through) for _ in range(train_sets)]
    trains = sorted((train for duty in duties for train in duty), key=lambda train: train["departure"])
    # Trains away from Beijing have odd numbers.
    numbers, order = {True: -1, False: 0}, [stop.id for stop in traffic.stops]
    for train in trains:
        is_southbound = order.index(train["origin"]) < order.index(train["destination"])
        numbers[is_southbound] += 2
        train["id"] = f"G{numbers[is_southbound]}"
        train |= {} if drop_cost is None else {"drop_cost": drop_cost}
    turn = {"min_s": _SHORTEST_TURN_S, "max_s": _LONGEST_TURN_S}
    links = [
        {"kind": "turn", "from": arriving["id"], "to": leaving["id"], **turn}
        for duty in duties
        for arriving, leaving in pairwise(duty)
    ]
    problem = {"model": "st", "name": name, "network": network, "grades": traffic.grades()}
    return problem | {"max_delay_s": 3_600, "trains": trains, "links": links}


def _add_platforms(stations: list[Json]) -> None:
    """Odd tracks are for trains from the north, and even ones for the others. A terminus shares its own."""
    for position, station in enumerate(stations):
        if position in (0, len(stations) - 1):
            station["platforms"] = [{"tracks": [str(number + 1) for number in range(_TERMINUS_TRACKS)]}]
            continue
        names = [str(number + 1) for number in range(_HUB_TRACKS if station["id"] in HUBS else _OTHER_TRACKS)]
        station["platforms"] = [
            {"tracks": names[::2], "from": [stations[position - 1]["id"]]},
            {"tracks": names[1::2]},
        ]


def _duty(traffic: Traffic, through: float) -> list[Json]:
    """The trains of one train set, in order."""
    grade = "350" if traffic.random.random() < 0.25 else "300"
    legs = len(HUBS) - 1 if traffic.random.random() < through else 2 + traffic.below(2)
    first = traffic.below(len(HUBS) - legs)
    ends = [traffic.hubs[first], traffic.hubs[first + legs]][:: 1 if traffic.below(2) else -1]
    leaves, trains = OPENS_S + 60 * traffic.below(6 * 60), list[Json]()
    while len(trains) < 4 and leaves + (path := traffic.path(grade, *ends))[-1].arrival < DAY_S - SPARE_S:
        origin, *between, destination = (traffic.stops[visit.position].id for visit in path if visit.stop)
        request = {"id": "", "grade": grade, "departure": to_text(leaves), "origin": origin}
        trains.append(request | {"destination": destination, "must_stop": between})
        leaves, ends = leaves + path[-1].arrival + _PLANNED_TURN_S, ends[::-1]
    return trains
