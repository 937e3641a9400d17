"""Input tables: what they hold, and how files become typed rows."""
