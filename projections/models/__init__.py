"""SQL read models. All are disposable: `ucap rebuild` makes them again from the log."""
