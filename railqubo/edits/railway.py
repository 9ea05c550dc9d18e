"""Edits to the railway: headways and tracks."""

from typing import Any

from railqubo.edits.day import Day, refusal
from railqubo.edits.kinds import ChangeHeadway, ChangeTracks
from railqubo.problem.network import StationHeadway
from railqubo.problem.validation import network


def change_headway(day: Day, edit: ChangeHeadway) -> None:
    given = edit.model_dump(exclude={"kind", "station", "reset"}, exclude_none=True)
    if edit.reset and edit.station is None:
        raise refusal("station", "Name the station whose own headways are to go.")
    if not (given or edit.reset):
        raise refusal("", f"Give at least one of {', '.join(StationHeadway.model_fields)}.")
    if edit.station is None:
        day.change_railway(headway=day.railway.headway.model_copy(update=given))
        with day.checking() as faults:
            network.check_changed_headway(day.railway, faults)
    else:
        position = day.position(edit.station, "station")
        own = (not edit.reset and day.railway.stations[position].headway) or StationHeadway()
        _change_station(day, position, headway=own.model_copy(update=given) if given else None)


def change_tracks(day: Day, edit: ChangeTracks) -> None:
    if not {"tracks", "platforms"} & edit.model_fields_set:
        raise refusal("", 'Give "tracks" or "platforms".')
    _change_station(day, day.position(edit.station, "station"), tracks=edit.tracks, platforms=edit.platforms)


def _change_station(day: Day, position: int, **fields: Any) -> None:
    day.change_station(position, **fields)
    with day.checking() as faults:
        network.check_changed_station(position, day.railway, day.routes.stations, faults)
