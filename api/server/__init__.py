"""The process that carries the HTTP API and the console."""
