"""Tokens, console sessions and idempotency keys: the server's own tables, beside the log."""
