"""What may be shown of a token."""

from dataclasses import dataclass
from datetime import datetime


@dataclass(frozen=True)
class TokenRow:
    id: str
    name: str
    role: str
    scope: str | None
    state: str
    created_at: datetime
    expires_at: datetime
