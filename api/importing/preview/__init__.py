"""What an import changes, and what in it looks like a mistake. It is worked out before the commit."""
