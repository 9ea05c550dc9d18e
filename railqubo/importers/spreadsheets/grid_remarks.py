"""Recognises what a grid holds beside its calls: journey times, and words that stand for more trains."""

import re
from collections.abc import Iterable, Sequence
from itertools import product

from railqubo.problem.times import DAY_S

DURATION_HEADING = re.compile(
    r"((total|journey|travel|trip|running|run|elapsed) )+times?|duration|(fahr|reise)(zeit|dauer)"
    r"|dauer|dur[eé]e|duraci[oó]n|durata|历时|歷時|[运運]行[时時][间間]|行車時間|所要時間|소요 ?시간",
    re.IGNORECASE,
)
REPEATS = re.compile(
    r"\b(every|each|alle|jede|toutes les|cada|ogni)\b.{0,20}?"
    r"(?<![a-z])(min|hour|hr|heure|hora|or[ae]\b|stund)"
    r"|\b(every|alle) \d+\b|hourly|stündlich|\btakt\b|same minutes|minutes? (past|intervals)"
    r"|[每毎].{0,6}(分|小[时時])|分(間隔|间隔|毎|ごと)|분 ?간격",
    re.IGNORECASE,
)
_ROUNDING_S = 60
_NEAR_S = 6 * 3_600


def are_durations(trains: Iterable[tuple[int, Sequence[int]]]) -> bool:
    """Whether a row holds journey times, given each train's value in it and its other times."""
    matches, misses, is_far = 0, 0, False
    for value, times in trains:
        if len(times) < 2:
            continue
        # An end may have both an arrival and a departure, and a train may read upwards.
        ends = product(times[:2], times[-2:]) if len(times) > 3 else [(times[0], times[-1])]
        spans = [min((b - a) % DAY_S, (a - b) % DAY_S) for a, b in ends] + [(times[-1] - times[0]) % DAY_S]
        if any(abs(span - value) <= _ROUNDING_S for span in spans):
            matches += 1
            is_far |= all(_NEAR_S < (value - end) % DAY_S < DAY_S - _NEAR_S for end in (times[0], times[-1]))
        else:
            misses += 1
    # One train may by chance reach a station at 00:20 after twenty minutes.
    return matches > misses and (matches > 1 or is_far)
