"""The audit trail: querying the log, and proving that nobody changed it."""
