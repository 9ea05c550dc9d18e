"""Finds jobs by words, in any case and alphabet. The databases differ in that, so the text is folded here."""

import unicodedata

from sqlalchemy import ColumnElement, and_, func, true

from railqubo.runtime.store.tables import jobs

# Fewer characters would match the ids of unrelated jobs.
_SHORTEST_ID = 8


def search_text(*texts: str | None) -> str:
    return unicodedata.normalize("NFKC", " ".join(filter(None, texts))).casefold()


def matching(search: str) -> ColumnElement[bool]:
    """Each word is in the job's name or its edits, or is how its id begins."""
    return and_(true(), *map(_has_word, search_text(search).split()))


def _has_word(word: str) -> ColumnElement[bool]:
    # Release 0.1.0 writes no search text, and may still run beside this one.
    text = func.coalesce(jobs.c.search_text, func.lower(jobs.c.name))
    is_in_text = text.contains(word, autoescape=True)
    return (
        is_in_text | jobs.c.id.startswith(word, autoescape=True) if len(word) >= _SHORTEST_ID else is_in_text
    )
