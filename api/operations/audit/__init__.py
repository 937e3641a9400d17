"""Reading the log, and proving that nobody changed it."""
