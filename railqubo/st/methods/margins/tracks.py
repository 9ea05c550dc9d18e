"""Chooses the named tracks of a timetable so that a late train seldom finds its own one taken."""

from railqubo.checker.stays import stays_by_group
from railqubo.checker.track_names import TrackNames, given_tracks, name_tracks, names_of
from railqubo.search.draft import Lines
from railqubo.st.compiler import StModel


def spread_tracks(model: StModel, planned: Lines) -> TrackNames:
    """Each stay gets the track that has been free the longest, unless the problem names one for it."""
    problem, railway, period_s = model.problem, model.railway, model.railway.period_s
    if not any(station.platforms for station in railway.stations):
        return {}
    earlier = problem.warm_start.trains if problem.warm_start else None
    wished = given_tracks([*(earlier or []), *problem.fixed_trains], railway)
    spread = {name: dict(wished.get(name, {})) for name in planned}
    for group, stays in stays_by_group(railway, problem.links, planned, model.fixed).items():
        free_from = dict.fromkeys(group.names, -1)
        for stay in sorted(stays, key=lambda stay: stay.begin % (period_s or 2**62)) if group.names else ():
            own = [name for name in names_of(stay, group.position, wished) if name in free_from]
            track = min(own or free_from, key=free_from.__getitem__)
            free_from[track] = stay.begin % (period_s or 2**62) + stay.end - stay.begin
            for name in spread.keys() & stay.trains:
                spread[name][group.position] = track
    return name_tracks(problem, railway, planned, model.fixed, spread)[0]
