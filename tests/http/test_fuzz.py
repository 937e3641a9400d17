"""Seeded Schemathesis requests: none may fail the server, and every answer must be as described."""

import schemathesis
from hypothesis import HealthCheck, Phase, given, settings, strategies
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi.checks import (
    content_type_conformance,
    response_schema_conformance,
    status_code_conformance,
)

CHECKS = [not_a_server_error, status_code_conformance, content_type_conformance, response_schema_conformance]
EXAMPLES = 5


def test_no_generated_request_fails_the_server(site):
    schema = schemathesis.openapi.from_dict(site.nobody.get("/openapi.json").json())
    tokens = [site.token(who) for who in ("operator", "metro", "alder")]
    for operation in (found.ok() for found in schema.get_all_operations()):
        modes = list(schemathesis.GenerationMode)[: 2 if operation.body or operation.query else 1]

        @settings(max_examples=EXAMPLES, phases=[Phase.generate], suppress_health_check=list(HealthCheck))
        @given(case=strategies.one_of(*map(operation.as_strategy, modes)))
        def check(case):
            tokens.append(tokens.pop(0))
            case.call_and_validate(site.url, headers={"Authorization": f"Bearer {tokens[0]}"}, checks=CHECKS)

        check()
