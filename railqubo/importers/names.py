"""Matches names as people type them to names as files spell them."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from difflib import get_close_matches
from functools import lru_cache
from typing import Any

from railqubo.errors import refusal
from railqubo.importers.report import Choice, ChoiceError, Journal, listed, quoted
from railqubo.remedies import remedy

_INVISIBLE = re.compile("[\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff\xad]|\x1b\\[[0-9;]*m")
_BREAKS = re.compile(r"[\x00-\x1f\x7f-\xa0\ud800-\udfff\ufffe\uffff]+")
_DASHES = str.maketrans("‐‑–—’‘", "----''")


def tidied(cell: str) -> str:
    """On one line, without outer spaces and the invisible characters that come with pasted text."""
    if cell.isascii() and cell.isprintable():
        return cell.strip()
    return unicodedata.normalize("NFC", _BREAKS.sub(" ", _INVISIBLE.sub("", cell))).strip()


@lru_cache(maxsize=1 << 14)
def folded(name: str) -> str:
    """What spellings of one name share: case, spaces, character width and a closing 站 do not count."""
    text = "".join(unicodedata.normalize("NFKC", name).casefold().translate(_DASHES).split())
    return text.removesuffix("站") or text


def ids_by_spelling(stations: Collection[Any]) -> dict[str, str]:
    """Each station's id under its folded name and its folded id. An id counts before another's name."""
    return {folded(s.name): s.id for s in stations if s.name} | {folded(s.id): s.id for s in stations}


def matching(
    wanted: str, names: Mapping[str, Sequence[str]], option: str, journal: Journal
) -> list[list[str]]:
    """The ids of the stations that fit `wanted`, given each id's other names, in groups, the best first."""
    if wanted in names:
        return [[wanted]]
    groups = defaultdict(list)
    for id_, others in names.items():
        if fit := max(_fit(wanted, name) for name in (id_, *others)):
            groups[fit].append(id_)
    if groups:
        return [groups[fit] for fit in sorted(groups, reverse=True)]
    spellings = {folded(name): name for id_, others in names.items() for name in (id_, *others)}
    near = [spellings[name] for name in get_close_matches(folded(wanted), spellings, 3)]
    titles = [journal.title(id_) for id_ in names]
    hint = f"Did you mean {' or '.join(near)}?" if near else f"There are {listed(titles, 30)}."
    raise refusal(
        f"{remedy(option)} names {quoted(wanted)}, and there is no such station. {hint}", f"/{option}"
    )


def named_station(
    wanted: str | None, names: Mapping[str, Sequence[str]], option: str, journal: Journal
) -> str | None:
    if wanted is None:
        return None
    found = matching(wanted, names, option, journal)[0]
    if len(found) > 1:
        choices = [Choice(label=journal.title(id_), options={option: id_}) for id_ in found[:20]]
        raise ChoiceError(f"/{option}", f"Several stations fit {quoted(wanted)}.", choices)
    if found[0] != wanted:
        journal.add(
            "guess", "station_name", f"{remedy(option, wanted)} is taken for {journal.title(found[0])}."
        )
    return found[0]


def _fit(wanted: str, name: str) -> int:
    """5: the same. 4: it begins with these words. 3: it has them. 2: it begins so. 1: it has the initials."""
    if folded(wanted) == folded(name):
        return 5
    words, others = _words(wanted), _words(name)
    if not words:
        return 0
    phrase, text = f" {' '.join(words)} ", f" {' '.join(others)} "
    # Chinese has no spaces, so there a part of a word is enough.
    phrase = phrase if phrase.isascii() else phrase.strip()
    if phrase in text:
        return 4 if text.index(phrase) <= 1 else 3
    if text.startswith(phrase.rstrip()):
        return 2
    return int(len(words) > 1 and "".join(word[0] for word in words) in others)


@lru_cache(maxsize=16)
def _words(name: str) -> list[str]:
    plain = "".join(c for c in unicodedata.normalize("NFKD", name.casefold()) if not unicodedata.combining(c))
    return re.findall(r"[^\W_]+", plain)
