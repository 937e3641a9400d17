"""SQL read models. All are disposable: `ucap rebuild` makes them again from the log."""

# Raise it with any change to the tables or to what goes in them; a ledger then rebuilds them itself.
MODELS_VERSION = 8
