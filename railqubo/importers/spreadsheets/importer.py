"""Imports CSV files and workbooks."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise, starmap

from railqubo.errors import InputError, refusal, too_large
from railqubo.importers.files import Source
from railqubo.importers.inference.problem.faulty_trains import (
    FaultyTrain,
    faults_of,
    no_sound_train,
    settle_faulty_trains,
)
from railqubo.importers.inference.problem.runs import History, Pair, unordered
from railqubo.importers.inference.railway.coverage import Coverage, Line
from railqubo.importers.inference.railway.selection import Findings, chosen_coverage, history_of, named_ends
from railqubo.importers.options import CsvOptions
from railqubo.importers.report import ChoiceError, Journal, listed
from railqubo.importers.spreadsheets.passes import sheets_with_passes
from railqubo.importers.spreadsheets.railway_files import RailwayFiles, apply_railway_files
from railqubo.importers.spreadsheets.sheets import StationFacts, Timetable
from railqubo.importers.spreadsheets.station_lists import agreed_facts, km_fault
from railqubo.importers.spreadsheets.station_order import measured_line, strays, wrongly_sorted, zigzag
from railqubo.importers.spreadsheets.stations import as_stations, distance_scale, station_ids
from railqubo.importers.spreadsheets.timetables import read_timetables
from railqubo.importers.spreadsheets.trains import Train, gather_trains
from railqubo.limits import Limits
from railqubo.remedies import remedy

# Files may hold a whole network, of which the line is a part.
_NETWORK_FACTOR = 10


def read_spreadsheets(
    files: Sequence[Source], railway: RailwayFiles, options: CsvOptions, journal: Journal, limits: Limits
) -> History:
    timetables, railway = read_timetables(files, railway, options, journal, limits)
    return _Timetables(timetables, railway, options, journal, limits).history()


class _Timetables:
    def __init__(
        self,
        timetables: Sequence[Timetable],
        railway: RailwayFiles,
        options: CsvOptions,
        journal: Journal,
        limits: Limits,
    ) -> None:
        self._railway, self._options, self._journal, self._limits = railway, options, journal, limits
        ids = station_ids(timetables, railway.stations, journal)
        named = max(len(ids), len(railway.stations.stations) if railway.stations else 0)
        if named > (most := limits.stations * _NETWORK_FACTOR):
            raise too_large(
                f"The files name {named:,} stations, and the limit is {most:,}."
                + limits.how_to_raise("stations")
            )
        self._trains: list[Train] = []
        self._faulty: list[FaultyTrain] = []
        self._neighbours: set[Pair] = set()
        for timetable in timetables:
            entries = [
                e if ids[e.station] == e.station else e._replace(station=ids[e.station])
                for e in timetable.entries
            ]
            sound, faulty = gather_trains(replace(timetable, entries=entries), journal)
            self._trains += sound
            self._faulty += faulty
            for train in sound if timetable.has_every_station else []:
                # One without passes may have been typed in afterwards, with only its stops.
                if any(e.stop is False for e in train.entries) or all(e.is_exported for e in train.entries):
                    self._neighbours.update(starmap(unordered, pairwise(train.stations)))
        self._set_aside({train.ticket: train.disorder or "" for train in wrongly_sorted(self._trains)})
        if not self._trains:
            names = listed([timetable.sheet.name for timetable in timetables])
            raise no_sound_train(self._faulty, f"{names}: no train has times at two stations.")
        said = [
            facts._replace(id=ids[facts.id]) for t in timetables for facts in t.stations if facts.id in ids
        ]
        self._facts = agreed_facts(
            [StationFacts(f.row, f.id) for f in said] if railway.stations else said, journal
        )

    def history(self) -> History:
        options, journal = self._options, self._journal
        runs = [train.run() for train in self._trains]
        scale = distance_scale(runs, None, journal)
        runs = runs if scale == 1 else [train.run(km_per_unit=scale) for train in self._trains]
        findings = Findings(
            as_stations(self._facts.values(), runs, journal), runs, neighbours=self._neighbours
        )
        try:
            coverage = self._coverage(findings)
        except InputError as error:
            # What a faulty train would have shown may be just what is missing.
            is_question = isinstance(error, ChoiceError) and len(error.choices) > 1
            if self._faulty and not (options.skip_faulty or is_question):
                raise InputError([*faults_of(self._faulty).faults, *error.faults]) from None
            raise
        chosen = bool(findings.line and self._railway.stations) or bool(
            options.origin and options.destination
        )
        line = coverage.stations if chosen or not options.network else None
        settle_faulty_trains(self._faulty, line, len(self._trains), options.skip_faulty, journal, chosen)
        passes = sheets_with_passes(self._trains, self._routes(findings), options.equal_times, journal)
        runs = [train.run(id(train.sheet) in passes, scale) for train in self._trains]
        if findings.line is None and isinstance(coverage, Line):
            self._note_stations_off(coverage)
        return history_of(findings, coverage, coverage.take(runs, journal), options, journal, self._limits)

    def _coverage(self, findings: Findings) -> Coverage:
        options, journal = self._options, self._journal
        apply_railway_files(self._railway, findings, options, journal)
        journal.enter_stations({id_: station.name for id_, station in findings.stations.items()})
        if not any(self._railway):
            findings.line = measured_line(list(self._facts.values()), findings, options.network)
            findings.line_is_complete = True
        elif line := findings.line:
            astray = strays(findings.runs, line)
            self._set_aside({t.ticket: zigzag(t, line) for t in self._trains if t.ticket in astray})
            findings.runs = [run for run in findings.runs if run.ticket not in astray]
        coverage = chosen_coverage(findings, named_ends(findings, options, journal), options, journal)
        on_line = [self._facts[id_] for id_ in coverage.stations if id_ in self._facts]
        if findings.line is None and isinstance(coverage, Line) and (fault := km_fault(on_line)):
            raise refusal(f"{self._trains[0].sheet.place(fault[0].row)}: {fault[1]}")
        return coverage

    def _set_aside(self, faults: dict[int, str]) -> None:
        self._faulty += [
            train.as_faulty(faults[train.ticket]) for train in self._trains if train.ticket in faults
        ]
        self._trains = [train for train in self._trains if train.ticket not in faults]

    def _routes(self, findings: Findings) -> Callable[[Train], Sequence[str]]:
        line = findings.line
        if line is None:
            return lambda train: findings.survey.map.routes.get(train.stations, ())
        positions = {station: position for position, station in enumerate(line)}

        def route(train: Train) -> Sequence[str]:
            way = [positions[station] for station in train.stations if station in positions]
            return line[min(way) : max(way) + 1] if way else ()

        return route

    def _note_stations_off(self, coverage: Coverage) -> None:
        on_line = set(coverage.stations)
        if others := [self._journal.title(id_) for id_ in self._facts if id_ not in on_line]:
            message = (
                f"These stations are off the line, and are left out. To keep them, give "
                f"{remedy('network', True)}."
            )
            self._journal.add("skipped", "unknown_station", message, items=others)
