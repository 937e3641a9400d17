"""A writing request, made safe to send again by its Idempotency-Key."""

import hashlib
import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Annotated, Any

from fastapi import Depends, Header, Request, Response, UploadFile

from api.access.scoped import ScopedLedger
from api.files.sources import Source
from api.http import limits
from api.http.answers import as_json
from api.http.reading import scoped
from api.output.results import Result
from ledger.errors import TooLargeError


def sources_of(files: Sequence[UploadFile]) -> list[Source]:
    if len(files) > limits.UPLOAD_FILES:
        raise TooLargeError(f"there are more than the limit of {limits.UPLOAD_FILES} files")
    # An empty source does what is needed to a name: drops its folders, and what no database would store.
    names = [Source.from_bytes(file.filename or "", b"").name[-200:] or "upload" for file in files]
    return [Source.from_stream(name, name, file.file) for name, file in zip(names, files, strict=True)]


@dataclass
class Writing:
    request: Request
    idempotency_key: Annotated[
        str | None,
        Header(
            alias="Idempotency-Key",
            pattern=r"^[ -~]{1,200}$",
            description="Unique to this write. Sending the write again with it returns the first answer",
        ),
    ] = None

    def answer(self, body: object, write: Callable[[ScopedLedger], Result[Any]]) -> Response:
        """`body` is what the request holds beside its address, as plain values."""

        def written(ledger: ScopedLedger) -> bytes:
            return as_json(write(ledger), next_cursor=None)

        ledger, headers = scoped(self.request), {}
        if self.idempotency_key is None:
            answer = written(ledger)
        else:
            asked = (self.request.url.path, sorted(self.request.query_params.multi_items()), body)
            sha256 = hashlib.sha256(json.dumps(asked, sort_keys=True, default=str).encode()).hexdigest()
            answer, is_repeat = ledger.once(self.idempotency_key, sha256, written)
            headers["Idempotent-Replayed"] = str(is_repeat).lower()
        headers["Ledger-Position"] = str(json.loads(answer)["position"])
        return Response(answer, headers=headers, media_type="application/json")


Write = Annotated[Writing, Depends()]
