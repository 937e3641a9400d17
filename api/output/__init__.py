"""Results as text for people, and as CSV, JSON and Excel."""
