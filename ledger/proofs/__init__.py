"""Showing that the log is as it was recorded: proofs, signed checkpoints, and hashing it again."""
