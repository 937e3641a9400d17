"""The demonstration year."""
