"""The tariff's arithmetic as pure functions, a module per rule. docs/tariff.md maps its sentences to them.

In the tariff's order:
  5.10     peak_hour, observed_holidays, requirements, translation
  5.11.1   shares, split
  5.11.2   cover
  5.11.3   movements, loads, transfers, money
  5.11.4   lcr_study, and translation for the UDR election
  5.11.5-6 requirements, translation, exchange
  5.17     deadlines

A `Record` is a fact, its `.event`, with its `.position` in the log; a result's `positions` are the facts behind it.
A `Struct` is a row of named values. A `Fraction` is exact, so nothing is rounded except where a function says so.
"Choice" marks this project's reading where the tariff is silent.
"""

# Runs and invoices name this, and are worked again under their own. Raise it when a corrected rule changes any
# result, and keep the earlier reading inside that rule.
#   2: resources count as of the day on which the requirement was determined (translation.py).
RULES_VERSION = 2
