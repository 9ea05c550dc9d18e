"""The rules of a network over all pairs of all copies, written for plainness, on the problem's JSON."""

from itertools import pairwise, permutations

from railqubo.problem.times import DAY_S, to_seconds

# No random line, turn or headway lasts as long as this.
HORIZON = 7_200


def faults(problem, trains):
    """The set of (rule, set of trains). Of `tracks` it has the station in place of the trains."""
    lines = {line["id"]: _calls(line) for line in [*problem["fixed_trains"], *trains]}
    planned = {train["id"] for train in trains}
    found = [*_section_faults(problem, lines), *_link_faults(problem, lines)]
    crowded = {("tracks", station) for station, names in _crowds(problem, lines) if names & planned}
    return crowded | {(rule, frozenset(names)) for rule, names in found if rule == "link" or names & planned}


def _calls(line):
    return [
        (c["station"], to_seconds(c["arrival"]), to_seconds(c["departure"]), c["stop"]) for c in line["calls"]
    ]


def _shifts(problem, gap):
    """Those that bring an event, `gap` after another, near to it."""
    if not (period := problem.get("period_s")):
        return [0]
    laps = HORIZON // period + 1
    return [(lap - gap // period) * period for lap in range(-laps, laps + 1)]


def _station(problem, name):
    return next(station for station in problem["network"]["stations"] if station["id"] == name)


def _section(problem, *ends):
    return next(s for s in problem["network"]["sections"] if {s["from"], s["to"]} == set(ends))


def _headway(problem, name, side, leader_stops, follower_stops):
    table = problem["network"]["headway"] | _station(problem, name)["headway"]
    if side == "clear":
        return table.get("clear_s", table["departure_s"]) + table.get("buffer_s", 0)
    does = [side if stops else "pass" for stops in (leader_stops, follower_stops)]
    return table.get("{}_then_{}_s".format(*does), table[f"{side}_s"]) + table.get("buffer_s", 0)


def _section_faults(problem, lines):
    runs = [(name, here, there) for name, calls in lines.items() for here, there in pairwise(calls)]
    for leader, (a, _, left, from_stop), (b, arrived, _, to_stop) in runs:
        section = _section(problem, a, b)
        if _is_closed(problem, a, b, left, arrived):
            yield "maintenance", {leader}
        for follower, (c, _, leaves, starts), (d, arrives, _, ends) in runs:
            same_way = (a, b) == (c, d)
            if not (same_way or ((a, b) == (d, c) and section["tracks"] == 1)):
                continue
            for shift in _shifts(problem, leaves - left):
                if leader == follower and not shift:
                    continue
                lead, lag, pair = leaves + shift - left, arrives + shift - arrived, {leader, follower}
                is_early = leaves + shift - arrived < _headway(problem, c, "clear", None, None)
                if lead >= 0 and is_early and (section["one_at_a_time"] or not same_way):
                    yield "section_occupied", pair
                if same_way and 0 <= lead < _headway(problem, a, "departure", from_stop, starts):
                    yield "departure_headway", pair
                if same_way and 0 <= lag < _headway(problem, b, "arrival", to_stop, ends):
                    yield "arrival_headway", pair
                if same_way and lead > 0 > lag:
                    yield "overtaking", pair


def _is_closed(problem, here, there, leaves, arrives):
    for window in problem["network"].get("maintenance", []):
        ends, start, end = (
            (window["from_station"], window["to_station"]),
            *map(to_seconds, (window["start"], window["end"])),
        )
        both_ways = not window["one_way"] or _section(problem, *ends)["tracks"] == 1
        applies = (here, there) in (permutations(ends) if both_ways else [ends])
        if applies and any(
            leaves < end + day * DAY_S and arrives > start + day * DAY_S for day in range(-2, 9)
        ):
            return True
    return False


def _timed(problem, link, lines):
    station = link.get("station", lines[link["from"]][-1][0])
    one, other = (next(call for call in lines[link[end]] if call[0] == station) for end in ("from", "to"))
    begin = one[2] if link["kind"] == "spacing" else one[1]
    gaps = [other[2] - begin + shift for shift in _shifts(problem, other[2] - begin)]
    return begin, min((gap for gap in gaps if gap >= link["min_s"]), default=gaps[0])


def _link_faults(problem, lines):
    for link in problem["links"]:
        pair = {link["from"], link["to"]}
        if pair <= lines.keys():
            if not link["min_s"] <= _timed(problem, link, lines)[1] <= link["max_s"]:
                yield "link", pair
        elif link["kind"] == "turn" and link["to"] in lines:
            yield "link", pair


def _has_through_line(problem, station):
    own = [s for s in problem["network"]["sections"] if station["id"] in (s["from"], s["to"])]
    is_limited = "tracks" in station or "platforms" in station
    return station.get("through", not (is_limited and all(section["tracks"] == 1 for section in own)))


def stays(problem, lines):
    """(Station, its track names or their number, begin, end, trains) for each track held."""
    held, joined = [], set()
    for link in problem["links"]:
        if link["kind"] == "turn" and {link["from"], link["to"]} <= lines.keys():
            (begin, gap), one, other = _timed(problem, link, lines), lines[link["from"]], lines[link["to"]]
            held.append(
                (one[-2][0], other[0][0], other[1][0], begin, begin + gap, {link["from"], link["to"]})
            )
            joined |= {(link["from"], other[0][0]), (link["to"], other[0][0])}
    for name, calls in lines.items():
        way = [None, *(call[0] for call in calls), None]
        for before, (at, arrival, departure, stop), after in zip(way, calls, way[2:], strict=False):
            needs_track = (stop and before and after) or not _has_through_line(problem, _station(problem, at))
            if needs_track and (name, at) not in joined:
                held.append((before, at, after, arrival, departure, {name}))
    for before, at, after, begin, end, names in held:
        station = _station(problem, at)
        fitting = [
            group["tracks"]
            for group in station.get("platforms", [])
            if len(group) == 1 or before in group.get("from", []) or after in group.get("to", [])
        ]
        if (tracks := fitting[0] if fitting else station.get("tracks")) is not None:
            yield at, tracks, begin, max(end, begin + 1) + station["reoccupy_s"], names


def _crowds(problem, lines):
    held = list(stays(problem, lines))
    for station, tracks, moment, _, _ in held:
        present = [
            names
            for at, group, begin, end, names in held
            for shift in _shifts(problem, begin - moment)
            if (at, group) == (station, tracks) and begin + shift <= moment < end + shift
        ]
        if len(present) > (tracks if isinstance(tracks, int) else len(tracks)):
            yield station, set().union(*present)
