"""A module for each part of the console. They ask `api.access` for everything, and decide nothing about scope."""
