"""A module for each part of the console. They ask operations for everything, and decide nothing about scope."""
