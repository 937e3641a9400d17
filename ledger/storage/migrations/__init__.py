"""Alembic migrations of the stored format. A revision's id is its format version."""

from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from sqlalchemy import Connection

FORMAT_VERSION = 2
FORMAT_TABLE = "ledger_format"


def upgrade(connection: "Connection", revision: str = "head") -> None:
    """Brings an empty or older database to the present format, inside the caller's transaction."""
    # Alembic takes longer to import than most commands take to run.
    from alembic import command
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(Path(__file__).parent).replace("%", "%%"))
    command.upgrade(config, revision)
