"""The input tables, each declared once beside its kin."""
