"""Seeded Schemathesis requests: none may fail the server, and every answer must be as described."""

import pytest
import schemathesis
from hypothesis import HealthCheck, Phase, given, settings
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi.checks import (
    content_type_conformance,
    response_schema_conformance,
    status_code_conformance,
)

CHECKS = [not_a_server_error, status_code_conformance, content_type_conformance, response_schema_conformance]
EXAMPLES = 4


@pytest.mark.parametrize("mode", list(schemathesis.GenerationMode))
def test_no_generated_request_fails_the_server(site, mode):
    schema = schemathesis.openapi.from_dict(site.nobody.get("/openapi.json").json())
    tokens = [site.token(who) for who in ("operator", "metro", "alder")]
    for operation in (found.ok() for found in schema.get_all_operations()):
        if mode.is_negative and not (operation.body or operation.query):
            continue

        @settings(max_examples=EXAMPLES, phases=[Phase.generate], suppress_health_check=list(HealthCheck))
        @given(case=operation.as_strategy(mode))
        def check(case):
            tokens.append(tokens.pop(0))
            case.call_and_validate(site.url, headers={"Authorization": f"Bearer {tokens[0]}"}, checks=CHECKS)

        check()
