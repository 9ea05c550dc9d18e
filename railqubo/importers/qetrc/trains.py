"""A diagram's trains on one clock. The file has times within its period, which is usually a day."""

from collections.abc import Container, Sequence

from railqubo.file_conventions import ESTIMATED
from railqubo.importers.inference.problem.faulty_trains import FaultyTrain
from railqubo.importers.inference.problem.runs import Run, Visit
from railqubo.importers.inference.problem.split_trains import whole_trains
from railqubo.importers.qetrc.document import Train, TrainCall
from railqubo.importers.report import Journal, quoted
from railqubo.importers.spreadsheets.times import read_times
from railqubo.problem.times import DAY_S


def read_trains(
    file: str, trains: Sequence[Train], stations: Container[str], period: int, journal: Journal
) -> tuple[list[Run], list[FaultyTrain]]:
    cells = (time for train in trains for call in train.calls for time in (call.arrival, call.departure))
    readings = read_times(cells, None, file, journal)
    times = {
        cell: reading.seconds % period for cell, reading in readings.items() if reading.seconds is not None
    }
    runs, faulty = [], []
    for number, train in enumerate(trains, 1):
        id_ = next(filter(None, train.numbers), f"train {number}")
        ticket = journal.enter_train(file, id_)
        names = [station_on_line(call.station, stations) for call in train.calls]
        try:
            visits = _visits(train, names, times, period)
        except ValueError as error:
            faulty.append(FaultyTrain(ticket, list(filter(None, names)), f"{file}: train {id_} {error}."))
        else:
            runs.append(Run(id_, file, ticket, visits, train.kind or None))
    return runs, faulty


def station_on_line(name: str, stations: Container[str]) -> str | None:
    """`南京东::客场` is a yard of 南京东, and counts as that station where the line has no such yard."""
    return next((known for known in (name, name.partition("::")[0]) if known in stations), None)


def in_first_period(runs: Sequence[Run], period: int) -> list[Run]:
    """The parts of a train move together."""
    return [
        part.moved(-(parts[0].visits[0].arrival // period) * period)
        for parts in whole_trains(runs)
        for part in parts
    ]


def _visits(
    train: Train, names: Sequence[str | None], times: dict[str, int], period: int
) -> tuple[Visit, ...]:
    """Calls off the line only show that the train has left it, so their times play no part."""
    on_line = [index for index, name in enumerate(names) if name]
    visits: list[Visit] = []
    # A longer step is a time out of order. In a short period, any step may be meant.
    now, longest = 0, max(period, DAY_S) // 2
    for index, (call, name) in enumerate(zip(train.calls, names, strict=True)):
        if name is None:
            visits.append(Visit(call.station, now, now, stop=False))
            continue
        arrives, leaves = (_time(call, cell, times) for cell in (call.arrival, call.departure))
        leg, stay = (arrives - now) % period, (leaves - arrives) % period
        if leg > longest and index and names[index - 1]:
            before = train.calls[index - 1]
            raise ValueError(
                f"reaches {name} at {call.arrival}, before it leaves {before.station} at {before.departure}"
            )
        if stay > longest and index not in (on_line[0], on_line[-1]):
            raise ValueError(f"leaves {name} at {call.departure}, before it arrives at {call.arrival}")
        terminal = train.origin if index == 0 else train.destination if index == len(names) - 1 else None
        stops = stay > 0 or bool(terminal and name.startswith(terminal))
        visits.append(Visit(name, now + leg, now + leg + stay, stops, call.note == ESTIMATED))
        now += leg + stay
    return tuple(visits)


def _time(call: TrainCall, cell: str, times: dict[str, int]) -> int:
    if cell not in times:
        raise ValueError(f"has {quoted(cell)} at {call.station}, which is not a time")
    return times[cell]
