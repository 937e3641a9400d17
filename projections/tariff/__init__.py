"""The tariff's arithmetic as pure functions, a module per rule."""

# Runs and invoices name this. Raise it when a corrected rule changes any result.
RULES_VERSION = 1
