"""Where the log is kept: the two databases, its tables, and the Merkle tree that grows with it."""
