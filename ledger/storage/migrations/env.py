from alembic import context

from ledger.storage.migrations import FORMAT_TABLE
from ledger.storage.sql import Sql

connection = context.config.attributes["connection"]
# In a database that held no ledger, nothing is an earlier format's, whatever it looks like.
is_new = not Sql.of(connection).columns(FORMAT_TABLE)
context.configure(connection=connection, version_table=FORMAT_TABLE, is_new=is_new)
context.run_migrations()
