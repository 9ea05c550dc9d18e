"""Fits what the files say of tracks and junctions to the railway that a problem covers."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from itertools import pairwise

from railqubo.errors import Fault, InputError, refusal
from railqubo.importers.inference.problem.runs import Pair, Run
from railqubo.importers.report import Journal, listed, quoted
from railqubo.problem.network import MOST_TRACKS, Headway, Network, Section, SectionTrack, Station
from railqubo.problem.railway import Railway, tracks_of
from railqubo.problem.validation.faults import Faults
from railqubo.problem.validation.layouts import check_station_layout
from railqubo.remedies import remedy

LAYOUT_FIELDS = ("crossovers", "stop_tracks", "sides", "reverse_s", "conflicts")

_Names = dict[str | None, Run]
"""The tracks that trains take one way over a section, each with one such train. None: a train names none."""


def with_named_tracks(sections: Sequence[Section], runs: Sequence[Run], journal: Journal) -> list[Section]:
    """A section whose tracks are not given gets those that the trains name."""
    if not any(visit.section_track for run in runs for visit in run.visits):
        return list(sections)
    names = defaultdict[Pair, _Names](dict)
    for run in runs:
        for here, _, way in run.legs():
            for pair in pairwise(way):
                names[pair].setdefault(here.section_track, run)
    laid = []
    for section in sections:
        ends = section.from_, section.to
        used = {"forward": names[ends], "backward": names[ends[::-1]]}
        place = " and ".join(map(journal.title, ends))
        if "tracks" not in section.model_fields_set and any(any(own) for own in used.values()):
            section = section.model_copy(update={"tracks": _tracks(section, used, place)})
            message = (
                f"These sections get the tracks that the trains name. To set them, give {remedy('sections')}."
            )
            journal.add("guess", "named_tracks", message, items=[" to ".join(map(journal.title, ends))])
        for direction, own in used.items():
            known = [track.id for track in tracks_of(section) if track.direction in (direction, "both")]
            for name, run in own.items():
                if name and name not in known:
                    raise refusal(
                        f"{run.file}: train {run.id} takes track {quoted(name)} between {place}, but its "
                        f"direction has only {listed(known)}. Correct section_track, or the section's tracks."
                    )
        laid.append(section)
    return laid


def _tracks(section: Section, used: Mapping[str, _Names], place: str) -> int | list[SectionTrack]:
    ids = {direction: set(filter(None, own)) for direction, own in used.items()}
    # Where trains name no track, they have the one of double track. The section may lie the other way round.
    usual = dict(zip(ids, "12", strict=True))
    if any(
        own - {"3", "5", "7"} and own <= set("2468" if d == "forward" else "1357") for d, own in ids.items()
    ):
        usual = dict(zip(ids, "21", strict=True))
    if all(None not in own for own in used.values()):
        for count in range(1 if all(ids.values()) else 2, MOST_TRACKS + 1):
            numbered = tracks_of(section.model_copy(update={"tracks": count}))
            if all(own <= {t.id for t in numbered if t.direction in (d, "both")} for d, own in ids.items()):
                return count
    for direction, own in ids.items():
        own.update([usual[direction]] if None in used[direction] or not own else [])
    forward, backward = ids.values()
    if len(names := sorted(forward | backward)) > MOST_TRACKS:
        raise refusal(f"The trains name more than {MOST_TRACKS} tracks between {place}: {listed(names, 12)}.")
    return [
        SectionTrack(
            id=n, direction="backward" if n not in forward else "both" if n in backward else "forward"
        )
        for n in names
    ]


def fitted_layouts(
    stations: Sequence[Station], sections: Sequence[Section] | None, rows: Mapping[str, str], journal: Journal
) -> list[Station]:
    """`rows` has the row of each station that has a layout. `sections` is None for a corridor."""
    if sections is None:
        message = (
            f"The columns {listed(LAYOUT_FIELDS)} are only for {remedy('network', True)}, and are not used."
        )
        journal.add("skipped", "unused_option", message)
        return [station.model_copy(update=dict.fromkeys(LAYOUT_FIELDS)) for station in stations]
    headway = Headway(departure_s=1, arrival_s=1)
    railway = Railway(Network(stations=list(stations), sections=list(sections), headway=headway))
    found = []
    for position, station in enumerate(stations):
        if station.id in rows:
            fitted = _within(station, railway.positions, len(railway.neighbours[position]) < 2)
            if fitted != station:
                message = "What these stations' rows say of tracks that are off the line is not used."
                journal.add("skipped", "layout", message, items=[journal.title(station.id)])
            railway.replace_station(position, fitted)
            try:
                check_station_layout(railway, position, faults := Faults())
                faults.raise_any()
            except InputError as error:
                found += [
                    Fault("/stations", f"{rows[station.id]}, column {f.pointer.split('/')[4]}: {f.message}")
                    for f in error.faults
                ]
    if found:
        raise InputError(found)
    return list(railway.stations)


def _within(station: Station, covered: Collection[str], is_end: bool) -> Station:
    """Without the neighbours that the problem leaves out."""
    fields: dict[str, object] = {"crossovers": None} if is_end and station.crossovers is False else {}
    if station.conflicts:
        kept = [c for c in station.conflicts if all((m.to or m.from_) in covered for m in c.between)]
        fields["conflicts"] = kept or None
    if station.sides:
        sides = [own for side in station.sides if (own := [name for name in side if name in covered])]
        fields |= {"sides": sides} if sides else {"sides": None, "reverse_s": None}
    return station.model_copy(update=fields)
