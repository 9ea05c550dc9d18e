"""Puts one train's calls in running order, on a clock that goes on past midnight."""

from collections.abc import Sequence
from itertools import pairwise

from railqubo.importers.spreadsheets.sheets import Entry, Sheet
from railqubo.problem.times import DAY_S, to_text

# A time that steps back is past midnight if that makes the step no longer than this.
LONGEST_STEP_S = DAY_S // 2
# Where the sheet vouches for the order, a leg may be this long. A smaller step back is taken for a slip.
_LONGEST_LEG_S = 22 * 3_600
# Two calls this far apart could as well be a night's journey in the other direction.
_EITHER_WAY_S = 8 * 3_600


def in_running_order(calls: list[Entry], sheet: Sheet, is_printed: bool) -> tuple[list[Entry], str | None]:
    """The calls, each with both times, or none if no order fits. And the listed order's fault, if any."""
    is_numbered = all(call.sequence is not None for call in calls)
    has_days = not calls[0].dated and all(call.day is not None for call in calls)
    if is_numbered:
        calls = sorted(calls, key=lambda call: call.sequence or 0)
    elif has_days and len({call.day for call in calls}) > 1:
        calls = sorted(calls, key=lambda call: call.day or 0)
    timed = _timed(calls, LONGEST_STEP_S, has_days)
    if len(timed) == len(calls):
        return timed, None
    disorder = _backwards(sheet, timed, calls[len(timed)])
    has_ends = not is_printed and calls[0].arrival is None and calls[-1].departure is None
    backwards = _timed(calls[::-1], LONGEST_STEP_S, False)
    if is_numbered:
        # Some sheets number the stations of the line, which trains of the other direction count down.
        counts_down = len(backwards) == len(calls) and (len(calls) > 2 or (calls[0].sequence or 0) > 1)
        sorted_calls = backwards if counts_down and not has_ends else []
    else:
        ways = backwards, _timed(_by_time(calls), LONGEST_STEP_S, False)
        sorted_calls = max(ways, key=lambda way: (len(way), way[0].leaves - way[-1].arrives))
        if has_ends and (sorted_calls[0].row, sorted_calls[-1].row) != (calls[0].row, calls[-1].row):
            sorted_calls = []
    if len(sorted_calls) == len(calls):
        if len(calls) == 2 and not is_printed and _could_run_either_way(sorted_calls, calls):
            advice = "If it runs overnight, add a column sequence or day. If not, list its calls in order."
            return [], disorder.replace("Correct the time.", advice)
        return sorted_calls, disorder
    if (is_numbered or has_ends) and not has_days and not calls[0].dated:
        overnight = _timed(calls, _LONGEST_LEG_S, False)
        if len(overnight) == len(calls):
            return overnight, None
    return [], disorder


def long_legs(calls: Sequence[Entry], longer_than: int) -> list[tuple[Entry, Entry]]:
    return [(here, there) for here, there in pairwise(calls) if there.arrives - here.leaves > longer_than]


def _could_run_either_way(in_time: Sequence[Entry], listed: Sequence[Entry]) -> bool:
    is_marked = listed[0].departure is None and listed[-1].arrival is None
    return not (is_marked or listed[0].dated) and bool(long_legs(in_time, _EITHER_WAY_S))


def _timed(calls: list[Entry], longest_leg: int, by_days: bool) -> list[Entry]:
    """The calls as far as their times keep moving forward."""
    timed: list[Entry] = []
    now = calls[0].leaves
    for index, call in enumerate(calls):
        # The time before a train's first departure, or after its last arrival, plays no part.
        arrives = call.arrives if index else call.leaves
        leaves = call.leaves if index < len(calls) - 1 else arrives
        stay = leaves - arrives if leaves >= arrives else (leaves - arrives) % DAY_S
        if by_days and arrives < DAY_S:
            # The day may be that of the departure, where midnight falls inside the stop.
            arrives += ((call.day or 0) - (calls[0].day or 0)) * DAY_S
            arrives -= DAY_S * (leaves < call.arrives and index > 0 and arrives - DAY_S >= now)
        leg = arrives - now if arrives >= now else (arrives - now) % DAY_S
        if (arrives < now and leg > longest_leg) or (
            leaves < call.arrives and index and stay > LONGEST_STEP_S
        ):
            return timed
        timed.append(call._replace(arrival=now + leg, departure=now + leg + stay))
        now += leg + stay
    return timed


def _by_time(calls: list[Entry]) -> list[Entry]:
    """Without dates the clock is a circle, and the journey starts after the widest gap in it."""
    ordered = sorted(calls, key=lambda call: call.leaves)
    if calls[0].dated or ordered[-1].leaves >= DAY_S:
        return ordered
    start = max(range(len(calls)), key=lambda i: (ordered[i].leaves - ordered[i - 1].leaves) % DAY_S)
    return ordered[start:] + ordered[:start]


def _backwards(sheet: Sheet, before: list[Entry], call: Entry) -> str:
    arrives, leaves = (to_text(time % DAY_S) for time in (call.arrives, call.leaves))
    if (call.leaves - call.arrives) % DAY_S > LONGEST_STEP_S:
        fault = f"leaves {call.station} at {leaves}, before it arrives at {arrives}"
    else:
        left = f"{before[-1].station} at {to_text(before[-1].leaves % DAY_S)} (row {before[-1].row})"
        fault = f"reaches {call.station} at {arrives}, before it leaves {left}"
    return f"{sheet.place(call.row)}: train {call.train} {fault}. Correct the time."
