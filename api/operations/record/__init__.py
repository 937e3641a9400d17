"""Putting facts in."""
