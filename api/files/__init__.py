"""Files as people send them, read into typed rows."""
