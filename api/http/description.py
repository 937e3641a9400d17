"""The OpenAPI description, and a page that shows it with no script and nothing from another host."""

import json
from collections.abc import Iterator
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from pydantic import TypeAdapter

from api.http.problems import KINDS, MEDIA_TYPE, Problem

ABOUT = (
    "Send `Authorization: Bearer <token>` to everything under `/v1`. Decimal quantities and money come as strings, "
    "and are accepted as strings or numbers, exactly. Every result names the log position it was computed at."
)
_REFS = "#/components/schemas/"


def describe_problems(schema: dict[str, Any]) -> None:
    """Puts RFC 9457 answers in the place of FastAPI's own."""
    schemas = schema["components"]["schemas"]
    problem = TypeAdapter(Problem).json_schema(ref_template=_REFS + "{model}", mode="serialization")
    schemas |= {**problem.pop("$defs"), "Problem": problem}
    for name in ("HTTPValidationError", "ValidationError"):
        schemas.pop(name, None)
    content = {MEDIA_TYPE: {"schema": {"$ref": _REFS + "Problem"}}}
    for path, operations in schema["paths"].items():
        for operation in operations.values():
            operation["responses"].pop("422", None)
            if path.startswith("/v1"):
                operation["responses"]["4XX"] = {"description": "Refused; nothing was recorded", "content": content}
            if path != "/health":
                operation["responses"]["503"] = {"description": "Try again after Retry-After", "content": content}


def _type_text(schema: dict[str, Any]) -> str:
    if "$ref" in schema:
        return str(schema["$ref"]).removeprefix(_REFS)
    if "anyOf" in schema:
        return " or ".join(_type_text(each) for each in schema["anyOf"] if each.get("type") != "null")
    if "enum" in schema:
        return " | ".join(filter(None, schema["enum"]))
    kind = schema.get("type", "any")
    if kind == "array":
        return f"list of {_type_text(schema.get('items', {}))}"
    return str(schema.get("format") or (kind if isinstance(kind, str) else " or ".join(k for k in kind if k != "null")))


def _fields(schema: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, str, bool, str]]:
    for name, field in schema.get("properties", {}).items():
        yield prefix + name, _type_text(field), name in schema.get("required", ()), field.get("description", "")
        if name == "rows":
            yield from _fields(field["items"], "rows[].")


def docs_page(schema: dict[str, Any]) -> str:
    schemas = schema["components"]["schemas"]

    def body_of(operation: dict[str, Any]) -> dict[str, Any]:
        for media in operation.get("requestBody", {}).get("content", {}).values():
            found: dict[str, Any] = schemas.get(_type_text(media["schema"]), media["schema"])
            return found
        return {}

    groups: dict[str, list[tuple[str, str, dict[str, Any]]]] = {}
    for path, operations in schema["paths"].items():
        for method, operation in operations.items():
            groups.setdefault(operation["tags"][0], []).append((method.upper(), path, operation))
    environment = Environment(loader=PackageLoader("api.http"), autoescape=True, undefined=StrictUndefined)
    return environment.get_template("docs.html").render(
        info=schema["info"],
        groups=groups,
        schemas=schemas,
        kinds=KINDS,
        type_text=_type_text,
        fields=lambda schema: list(_fields(schema)),
        body_of=body_of,
        as_json=lambda value: json.dumps(value, indent=2),
    )
