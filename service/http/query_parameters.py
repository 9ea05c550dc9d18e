"""Lets no query parameter be ignored in silence."""

from collections import Counter
from collections.abc import Collection
from inspect import isclass
from typing import Any, get_args, get_origin
from urllib.parse import quote

from fastapi import Request
from fastapi.dependencies.utils import get_flat_params
from fastapi.params import ParamTypes
from fastapi.routing import APIRoute
from pydantic import BaseModel

from railqubo.job import WARNING_HEADER, InputFault
from railqubo.problem.validation.faults import nearest, quoted
from service.http.refusals import refusal_for

# Two swapped letters in a name of four are this alike.
_NEAR_MISS = 0.75
_NAMED_AT_MOST = 10
_LONGEST_NAME = 40

_parameters_by_route: dict[str, dict[str, Any]] = {}


async def judge_query(request: Request) -> None:
    """Refuses a near miss of a known name. Any other gets a warning, since a client may have its reasons."""
    route = request.scope["route"]
    if not request.scope["query_string"] or not route.path.startswith("/v1/") or _takes_a_form(route):
        return
    known = _parameter_types(route)
    given = Counter(name for name, _ in request.query_params.multi_items())
    unknown = [name for name in given if name not in known][:_NAMED_AT_MOST]
    _refuse_unknown(unknown, known.keys() - given.keys(), _forbids_unknown(route))
    warnings = [f"The query parameter {_in_ascii(name)} is unknown, and was ignored." for name in unknown]
    repeated = [name for name, kind in known.items() if given[name] > 1 and not _is_list(kind)]
    warnings += [f"The query parameter {name} is repeated, and only the last counts." for name in repeated]
    if warnings:
        request.state.added_headers.append((WARNING_HEADER.lower().encode(), " ".join(warnings).encode()))


def _takes_a_form(route: APIRoute) -> bool:
    """An import takes its form's options in the query too, and refuses the unknown ones itself."""
    return "multipart/form-data" in (route.openapi_extra or {}).get("requestBody", {}).get("content", {})


def _forbids_unknown(route: APIRoute) -> bool:
    kinds = (field.field_info.annotation for field in route.dependant.query_params)
    return any(
        isclass(kind) and issubclass(kind, BaseModel) and kind.model_config.get("extra") == "forbid"
        for kind in kinds
    )


def _parameter_types(route: APIRoute) -> dict[str, Any]:
    if route.unique_id not in _parameters_by_route:
        # The fields of a model that stands for the whole query name no source.
        _parameters_by_route[route.unique_id] = {
            field.alias: field.field_info.annotation
            for field in get_flat_params(route.dependant)
            if getattr(field.field_info, "in_", ParamTypes.query) is ParamTypes.query
        }
    return _parameters_by_route[route.unique_id]


def _is_list(kind: Any) -> bool:
    return get_origin(kind) is list or any(map(_is_list, get_args(kind)))


def _refuse_unknown(unknown: list[str], absent: Collection[str], even_far_off: bool) -> None:
    faults = []
    for name in unknown:
        meant = nearest(name, absent, _NEAR_MISS)
        if meant or even_far_off:
            hint = f" Did you mean {quoted(meant)}?" if meant else ""
            detail = f"There is no query parameter {quoted(name)}.{hint}"
            faults.append(InputFault(pointer="", parameter=name, detail=detail))
    if faults:
        raise refusal_for(422, faults)


def _in_ascii(name: str) -> str:
    return quote(name, safe="", errors="replace")[:_LONGEST_NAME] or '""'
