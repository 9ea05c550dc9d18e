"""The headways that a published day keeps: those of most stations, and each tighter station's own."""

from statistics import median_high

from railqubo.checker.wording import duration
from railqubo.importers.inference.problem.lines import Day
from railqubo.importers.report import Journal
from railqubo.remedies import remedy

LEAST_OBSERVED_S, LARGEST_OBSERVED_S = 60, 180

Gaps = dict[str, int]


def observed_headways(day: Day, journal: Journal) -> tuple[Gaps, dict[int, Gaps]]:
    """The network's, and those of some stations by their positions."""
    railway, general, own = day.passages.railway, Gaps(), dict[int, Gaps]()
    for field, by_station in day.passages.smallest_gaps(LARGEST_OBSERVED_S).items():
        general[field] = max(LEAST_OBSERVED_S, median_high(by_station.values()))
        for position, seconds in by_station.items():
            # On a single track a train may be published to leave in the minute in which the other arrives.
            least = int(not all(railway.through)) if field == "clear_s" else LEAST_OBSERVED_S
            if (seconds := max(seconds, least)) < general[field]:
                own.setdefault(position, {})[field] = seconds
    message = (
        "The headways are the largest that this day keeps at most stations, from "
        f"{duration(LEAST_OBSERVED_S)} to {duration(LARGEST_OBSERVED_S)}. They are observed, and are no "
        f"safety rule: give the railway's own with {remedy('headway')}."
    )
    if day.stretches:
        message += " Those of passing trains rest on estimated times."
    journal.add("guess", "headway", message, items=_in_words(general))
    for position, gaps in sorted(own.items()):
        message = "Trains come closer together at these stations, which get smaller headways of their own."
        item = f"{journal.title(railway.ids[position])} ({', '.join(_in_words(gaps))})"
        journal.add("guess", "station_headway", message, items=[item])
    # The other fields default to these two, also to a station's own.
    plain = {field: general[field] for field in ("departure_s", "arrival_s")}
    return plain if len(set(general.values())) == 1 and not own else general, own


def _in_words(gaps: Gaps) -> list[str]:
    def between(field: str) -> str:
        first, _, second = field.removesuffix("_s").partition("_then_")
        if field == "clear_s":
            return "after a single track is cleared"
        return f"from {first} to {second or first}"

    return [f"{duration(seconds)} {between(field)}" for field, seconds in gaps.items()]
