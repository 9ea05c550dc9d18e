"""The OpenAPI document. Routes that parse their own bodies describe them with `json_body`."""

import json
from typing import Any

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi
from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from railqubo.job import ProblemDetails, Webhook
from railqubo.problem import KpProblem, QuboProblem, StProblem
from service.http.refusals import KINDS, MEDIA_TYPE

Schema = dict[str, Any]

_REFERENCE = "#/components/schemas/{model}"
_PROBLEMS: dict[str, type[BaseModel]] = {"kp": KpProblem, "st": StProblem, "qubo": QuboProblem}
_models: dict[type[BaseModel], None] = dict.fromkeys([*_PROBLEMS.values(), ProblemDetails, Webhook])

_RETRY_AFTER = {
    "Retry-After": {"description": "Seconds to wait before trying again.", "schema": {"type": "integer"}}
}
_FOR_ANY_ROUTE = (400, 401, 403, 503)
_FOR_A_BODY = (408, 413, 415, 422)


def reference(name: str) -> Schema:
    return {"$ref": _REFERENCE.format(model=name)}


def schema_of(model: type[BaseModel]) -> Schema:
    """Refers to a model that FastAPI does not see, and has it listed among the schemas."""
    _models[model] = None
    return reference(model.__name__)


def json_body(model: type[BaseModel] | None = None, examples: dict[str, Any] | None = None) -> Schema:
    """For a route's `openapi_extra`: its body is this model or, by default, a problem of any model."""
    content: Schema = {"schema": schema_of(model) if model else reference("Problem")}
    if examples:
        content["examples"] = {name: {"summary": name, "value": value} for name, value in examples.items()}
    return {"requestBody": {"required": True, "content": {"application/json": content}}}


def refusals(*statuses: int) -> dict[int | str, Schema]:
    """For a route's `responses`. Those that come with any route, body or job id are added without it."""
    return {
        status: {
            "description": f"{KINDS[status][1]}.",
            "content": {MEDIA_TYPE: {"schema": reference("ProblemDetails")}},
        }
        | ({"headers": _RETRY_AFTER} if status in (409, 429, 503) else {})
        for status in statuses
    }


def describe(app: FastAPI) -> Schema:
    if app.openapi_schema is None:
        spec = get_openapi(
            title=app.title,
            version=app.version,
            description=app.description,
            routes=app.routes,
            webhooks=app.webhooks.routes,
            tags=app.openapi_tags,
            separate_input_output_schemas=False,
        )
        _complete_schemas(spec["components"]["schemas"])
        spec["components"]["securitySchemes"] = {
            "apiKey": {
                "type": "http",
                "scheme": "bearer",
                "description": "Needed if the operator has set keys.",
            }
        }
        for path, operations in spec["paths"].items():
            for operation in operations.values() if path.startswith("/v1/") else ():
                _complete_operation(path, operation)
        _link_jobs(spec["paths"])
        for operations in spec.get("webhooks", {}).values():
            operations["post"]["responses"].pop("422", None)
        app.openapi_schema = _tidy(spec)
    return app.openapi_schema


def _complete_schemas(schemas: Schema) -> None:
    _, found = models_json_schema([(model, "validation") for model in _models], ref_template=_REFERENCE)
    schemas |= found["$defs"]
    for unused in ("HTTPValidationError", "ValidationError"):
        schemas.pop(unused, None)
    schemas["Problem"] = {
        "description": "A problem of any model. Its `model` says which.",
        "oneOf": [reference(model.__name__) for model in _PROBLEMS.values()],
        "discriminator": {
            "propertyName": "model",
            "mapping": {name: reference(model.__name__)["$ref"] for name, model in _PROBLEMS.items()},
        },
    }
    for model in _PROBLEMS.values():
        schemas[model.__name__]["properties"]["webhook"] = {
            "anyOf": [reference("Webhook"), {"type": "null"}],
            "description": "Where to report the job's end. Only `POST /v1/jobs` uses it.",
        }
    for name in sorted(schemas):
        schemas[name] = schemas.pop(name)


def _complete_operation(path: str, operation: Schema) -> None:
    statuses = [
        *_FOR_ANY_ROUTE,
        *(_FOR_A_BODY if "requestBody" in operation else ()),
        *([404] if "{job_id}" in path else []),
    ]
    responses = operation["responses"]
    if "application/json" in responses.get("422", {}).get("content", {}):  # FastAPI's own, in its own format.
        statuses.append(422)
        del responses["422"]
    responses = {str(status): response for status, response in refusals(*statuses).items()} | responses
    operation["responses"] = dict(sorted(responses.items()))
    operation["security"] = [{"apiKey": []}, {}]


def _link_jobs(paths: Schema) -> None:
    """The id in a submission's answer leads to every route of a job."""
    names = [op["operationId"] for path, ops in paths.items() if "{job_id}" in path for op in ops.values()]
    paths["/v1/jobs"]["post"]["responses"]["202"]["links"] = {
        name: {"operationId": name, "parameters": {"job_id": "$response.body#/id"}} for name in names
    }


def _tidy(node: Any, key: str = "") -> Any:
    """Drop what trips client generators: titles made from field names, and objects as defaults."""
    if isinstance(node, list):
        return [_tidy(item) for item in node]
    if not isinstance(node, dict) or key in ("examples", "example", "default", "info"):
        return node
    if key != "properties":
        node = {name: value for name, value in node.items() if name != "title"}
        if isinstance(node.get("default"), dict) or node.get("default", ...) is None:
            del node["default"]
    return {name: _tidy(value, "" if key == "properties" else name) for name, value in node.items()}


def render(app: FastAPI) -> str:
    return json.dumps(describe(app), indent=1, ensure_ascii=False) + "\n"
