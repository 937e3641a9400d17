"""A total is no data, but a check on it: it is set against the figures that it can be the sum of, and left out."""
