"""SQLAlchemy's pools over a backend's own connections, so that readers and writers connect in one way."""

from collections.abc import Callable
from typing import Any

from sqlalchemy import Engine, NullPool, QueuePool, create_engine

__all__ = ["Engine", "for_postgresql", "for_sqlite"]


def for_sqlite(connect: Callable[[], Any], *, keeps_connections: bool) -> Engine:
    pool = {"poolclass": QueuePool, "max_overflow": -1} if keeps_connections else {"poolclass": NullPool}
    return create_engine("sqlite://", creator=connect, **pool)


def for_postgresql(connect: Callable[[], Any]) -> Engine:
    return create_engine(
        "postgresql+psycopg://",
        creator=connect,
        pool_pre_ping=True,
        pool_size=10,
        max_overflow=-1,
        hide_parameters=True,
        use_native_hstore=False,
    )
