"""A writing request, made safe to send again by its Idempotency-Key."""

import hashlib
import json
from dataclasses import dataclass
from typing import Annotated, Any

import fastapi
from fastapi import Header, Response

from api.facade.ledger import Ledger
from api.http.answers import as_json
from api.http.paging import scoped
from api.requests.operation import Operation
from api.requests.request import Request
from api.tokens import idempotency


@dataclass
class Retry:
    request: fastapi.Request
    idempotency_key: Annotated[
        str | None,
        Header(
            alias="Idempotency-Key",
            pattern=r"^[ -~]{1,200}$",
            description="Unique to this write. Sending the write again with it returns the first answer",
        ),
    ] = None

    def answer(self, operation: Operation, write: Request[Any], body: object) -> Response:
        """`body` is what the request holds beside its address, as plain values."""

        def written(ledger: Ledger) -> bytes:
            return as_json(ledger.ask(write), next_cursor=None)

        ledger, headers = scoped(self.request), {}
        if self.idempotency_key is None:
            answer = written(ledger)
        else:
            # Before the writer's lock is taken.
            operation.access.check(holder := ledger.session.holder)
            asked = (self.request.url.path, sorted(self.request.query_params.multi_items()), body)
            sha256 = hashlib.sha256(json.dumps(asked, sort_keys=True, default=str).encode()).hexdigest()
            with ledger.transaction() as held:
                assert held.session.sql is not None
                connection, key = held.session.sql.core, self.idempotency_key
                answer, is_repeat = idempotency.once(connection, holder.token_id, key, sha256, lambda: written(held))
            headers["Idempotent-Replayed"] = str(is_repeat).lower()
        headers["Ledger-Position"] = str(json.loads(answer)["position"])
        return Response(answer, headers=headers, media_type="application/json")
