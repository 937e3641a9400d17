"""Looking after a ledger and its server."""
