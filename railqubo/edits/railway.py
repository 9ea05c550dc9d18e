"""Edits to the railway: closures, headways and tracks."""

from typing import Any

from railqubo.edits.day import Day, refusal
from railqubo.edits.kinds import ChangeHeadway, ChangeTracks, CloseSection
from railqubo.problem.network import MOST_CLOSURES, MaintenanceWindow, StationHeadway
from railqubo.problem.times import DAY_S, to_seconds
from railqubo.problem.validation import network

# Trains that wait for a line to open cannot all leave at once.
_QUEUE_S = 3_600


def close(day: Day, edit: CloseSection) -> None:
    ends = [day.position(edit.from_, "from"), day.position(edit.to, "to")]
    first, last = map(day.station_id, sorted(ends) if day.railway.is_one_way else ends)
    window = MaintenanceWindow(start=edit.start, end=edit.end, from_station=first, to_station=last)
    if edit.one_way and not day.railway.is_one_way:
        window.one_way = True
    if len(day.railway.maintenance) >= MOST_CLOSURES:
        raise refusal("", f"The railway has {MOST_CLOSURES:,} closures already, which is the limit.")
    with day.checking() as faults:
        network.check_window(window, (), day.routes, faults)
        network.check_period_for_closures(day.frame.period_s, (), faults)
    day.change_railway(maintenance=[*day.railway.maintenance, window])
    closed_s = (to_seconds(edit.end) - to_seconds(edit.start)) % DAY_S
    day.change_frame(max_delay_s=max(day.frame.max_delay_s, closed_s + _QUEUE_S))


def change_headway(day: Day, edit: ChangeHeadway) -> None:
    given = edit.model_dump(exclude={"kind", "station"}, exclude_none=True)
    if not given:
        raise refusal("", f"Give at least one of {', '.join(StationHeadway.model_fields)}.")
    if edit.station is None:
        day.change_railway(headway=day.railway.headway.model_copy(update=given))
        with day.checking() as faults:
            network.check_changed_headway(day.railway, faults)
    else:
        position = day.position(edit.station, "station")
        own = day.railway.stations[position].headway or StationHeadway()
        _change_station(day, position, headway=own.model_copy(update=given))


def change_tracks(day: Day, edit: ChangeTracks) -> None:
    if not {"tracks", "platforms"} & edit.model_fields_set:
        raise refusal("", 'Give "tracks" or "platforms".')
    _change_station(day, day.position(edit.station, "station"), tracks=edit.tracks, platforms=edit.platforms)


def _change_station(day: Day, position: int, **fields: Any) -> None:
    day.change_station(position, **fields)
    with day.checking() as faults:
        network.check_changed_station(position, day.railway, day.routes.stations, faults)
