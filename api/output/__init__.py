"""Results, their one model of a table, and a renderer for each format."""
