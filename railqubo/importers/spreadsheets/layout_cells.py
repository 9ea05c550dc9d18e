"""Reads the cells in which a planner describes tracks, platforms and junctions.

Each reader raises `CellError` with the words that follow the quoted cell.
"""

import re
import unicodedata
from collections.abc import Callable

from railqubo.importers.names import folded
from railqubo.importers.report import quoted
from railqubo.importers.spreadsheets.by_call import yes_or_no
from railqubo.importers.spreadsheets.sheets import LONGEST_NAME
from railqubo.problem.kept_requests import Json
from railqubo.problem.network import MOST_TRACKS
from railqubo.problem.times import DAY_S

StationId = Callable[[str], str | None]
"""The id of the station that a name means."""

_COUNTS = (
    "single 单线 單線 単線 단선 eingleisig",
    "double 双线 雙線 复线 複線 복선 zweigleisig",
    "triple 三线 三線 dreigleisig",
    "quadruple 四线 四線 複々線 복복선 viergleisig",
)
_COUNT = {word: count for count, words in enumerate(_COUNTS, 1) for word in words.split()}
_DIRECTIONS = {"forward": "forward", "forwards": "forward", "backward": "backward", "backwards": "backward"}
_DIRECTIONS |= {"both": "both", "→": "forward", "←": "backward", "↔": "both"}
_TIME = r"(\d{1,6})(?:[.,]0+)? ?(s|sec|min)?"
_TRACK = re.compile(rf"(.+?)(?: ({'|'.join(_DIRECTIONS)}))?(?: ?\+ ?{_TIME})?", re.IGNORECASE)
_MOVEMENT = r"(to|from) (.+?)(?: (?:on )?track (.+?))?"
_CONFLICT = re.compile(rf"{_MOVEMENT} ?(?: x |×|/| and ) ?{_MOVEMENT}(?: ?[:=,] ?| ){_TIME}", re.IGNORECASE)
_LONGEST_ENTRY = 600


class CellError(Exception):
    pass


def answer(cell: str) -> bool:
    if (value := yes_or_no(cell)) is None:
        raise CellError("is not yes or no.")
    return value


def seconds(cell: str) -> int:
    if not (match := re.fullmatch(_TIME, _plain(cell), re.IGNORECASE)):
        raise CellError("is not a time in whole seconds. Write it like 240, or 4 min.")
    return _seconds(*match.groups())


def section_tracks(cell: str) -> int | list[Json]:
    """A count, or such as `fast forward; slow forward +60; up backward`."""
    number = re.fullmatch(r"[+-]?\d{1,9}([.,]\d{1,9})?", folded(cell))
    count = float(number[0].replace(",", ".")) if number else _COUNT.get(folded(cell))
    if count in range(1, MOST_TRACKS + 1):
        return int(count or 0)
    entries = _entries(re.sub(r"\(.*?\)", lambda part: re.sub("[(,)]", " ", part[0]), _plain(cell)), ";|,")
    tracks = [] if number else list(map(_track, entries))
    if not 0 < len(tracks) <= MOST_TRACKS or (len(tracks) == 1 and "direction" not in tracks[0]):
        raise CellError(
            f"is not a number from 1 to {MOST_TRACKS}, or a list of up to {MOST_TRACKS} tracks such as "
            "'fast forward; slow forward +60; up backward'."
        )
    return tracks


def track_ids(cell: str) -> list[str]:
    return _entries(cell.removesuffix(".0"), ";|, ")


def sides(cell: str, station_id: StationId) -> list[list[str]]:
    """Such as `A | B, C`."""
    groups = [[side] if station_id(side) else _entries(side, ";,+") for side in _entries(cell, "|/;")]
    return [[_station(name, station_id) for name in group] for group in groups]


def conflicts(cell: str, station_id: StationId) -> list[Json]:
    """Such as `to C x from B 180; to C track 3 x to D 2 min`."""
    found = []
    for entry in _entries(cell, ";|"):
        if not (match := _CONFLICT.fullmatch(entry)) or not (gap := _seconds(*match.groups()[6:])):
            raise CellError(
                "is not two movements and the seconds between them. Write it like 'to C x from B 180', "
                "with a semicolon before any further conflict."
            )
        between = [
            {side.lower(): _station(name, station_id)} | ({"section_track": track} if track else {})
            for side, name, track in (match.groups()[:3], match.groups()[3:6])
        ]
        found.append({"between": between, "gap_s": gap})
    return found


def _plain(cell: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", cell).split())


def _entries(cell: str, separators: str) -> list[str]:
    """Split at the first of these that it holds, so that a name may hold the others."""
    text = _plain(cell)
    separator = next((mark for mark in separators if mark in text), separators[0])
    entries = list(filter(None, map(str.strip, text.split(separator))))
    if not 0 < max(map(len, entries), default=0) <= _LONGEST_ENTRY:
        raise CellError("is too long." if entries else "names nothing. Leave the cell empty.")
    return entries


def _seconds(number: str, unit: str | None) -> int:
    if (value := int(number) * (60 if (unit or "").lower() == "min" else 1)) > DAY_S:
        raise CellError("holds a time of more than a day.")
    return value


def _track(entry: str) -> Json:
    match = _TRACK.fullmatch(" ".join(entry.replace(":", " ").split()))
    name, direction, extra, unit = match.groups() if match else (entry, None, None, None)
    if not match or len(name) > LONGEST_NAME or (" " in name and not direction):
        raise CellError(
            f"gives no direction for {quoted(name)}. Write each track as its name, then forward, backward "
            "or both, then any extra seconds, such as 'slow forward +60'."
        )
    track = {"id": name} | ({"direction": _DIRECTIONS[direction.lower()]} if direction else {})
    return track | ({"extra_s": _seconds(extra, unit)} if extra else {})


def _station(name: str, station_id: StationId) -> str:
    if (id_ := station_id(name)) is None:
        raise CellError(f"names {quoted(name)}, and there is no such station.")
    return id_
