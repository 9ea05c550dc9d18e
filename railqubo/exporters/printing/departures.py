"""A station's departure sheet."""

from collections.abc import Sequence

from railqubo.exporters.printing.table import Cell, Clock, Table, period_notes, station_label
from railqubo.exporters.trains import Run
from railqubo.problem.railway import Railway
from railqubo.problem.times import to_text

_UNBROKEN = "\N{NO-BREAK SPACE}"
_HEAD = ("Departs", "Train", "Grade", "To", "Calling at", "Track", "From", "Arrives here")


def departure_sheet(railway: Railway, position: int, runs: Sequence[Run]) -> Table:
    """The trains that can be boarded here, in order of time. A repeating timetable shows one period."""
    period, rows = railway.period_s, list[tuple[int, list[Cell]]]()
    begin = min((run.start for run in runs), default=0) // period * period if period else 0
    for run in runs:
        for index, call in enumerate(run.calls[:-1]):
            if call.position == position and call.stop:
                leaves = begin + (call.departure - begin) % period if period else call.departure
                rows.append((leaves, _row(railway, run, index, leaves - call.departure)))
    body = [row for _, row in sorted(rows, key=lambda row: row[0])]
    used = [at for at in range(len(_HEAD)) if not body or any(row[at] for row in body)]
    return Table(
        f"Departures from {station_label(railway, position)}",
        period_notes(railway) if body else ["No train leaves from here."],
        [[_HEAD[at] for at in used]],
        [[row[at] for at in used] for row in body],
    )


def _row(railway: Railway, run: Run, index: int, shift: int) -> list[Cell]:
    call = run.calls[index]
    onward = [
        f"{station_label(railway, stop.position)}{_UNBROKEN}{to_text((stop.arrival + shift) // 60 * 60)}"
        for stop in run.calls[index + 1 :]
        if stop.stop
    ]
    arrives = call.arrival + shift
    return [
        Clock(call.departure + shift),
        run.id,
        run.grade,
        station_label(railway, run.calls[-1].position),
        ", ".join(onward),
        run.tracks.get(call.position),
        station_label(railway, run.calls[0].position) if index else None,
        Clock(arrives if arrives >= 0 else arrives % railway.period_s, "arrival") if index else None,
    ]
