"""The districts and LSEs that the ledger has met."""

from typing import Annotated

from api.access.selection import visible_names
from api.cells.arguments import About
from api.output.results import Result, stamp
from api.requests.operation import EVERY_ROLE, Route, operation
from api.requests.parameters import Recorded
from api.requests.request import NOW, Read
from api.wiring.session import Session
from projections.knowledge import Knowledge


@operation(
    Route("GET /districts", "districts", without=("kind",), values={"kind": "district"}),
    Route("GET /lses", "lses", without=("kind",), values={"kind": "lse"}),
    access=EVERY_ROLE,
)
class ListNames(Read[Result[str]]):
    """List their names, as first spelled."""

    kind: Annotated[str, About("district or lse")]
    known: Recorded = NOW

    def answer(self, knowledge: Knowledge, session: Session) -> Result[str]:
        return Result(rows=visible_names(session.holder, knowledge, self.kind), **stamp(knowledge))
