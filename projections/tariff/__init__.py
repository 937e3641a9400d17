"""The tariff's arithmetic as pure functions, a module per rule."""

# Runs and invoices name this, and are worked again under their own. Raise it when a corrected rule changes any
# result, and keep the earlier reading inside that rule.
#   2: resources count as of the day on which the requirement was determined (translation.py).
RULES_VERSION = 2
