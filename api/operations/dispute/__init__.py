"""Disputes and what-ifs."""
