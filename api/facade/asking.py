"""What the facade's classes share."""

from dataclasses import replace
from typing import TypeVar

from api.output.results import Progress
from api.requests.operation import perform
from api.requests.request import Request
from api.wiring.session import Session

R = TypeVar("R")


class Asking:
    def __init__(self, session: Session) -> None:
        self.session = session

    def ask(self, request: Request[R], progress: Progress | None = None) -> R:
        """Performs any operation. Each other method is a plainer way to write one."""
        return perform(replace(self.session, progress=progress) if progress else self.session, request)
