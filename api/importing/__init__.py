"""From typed rows to events: all of an import, or nothing."""
