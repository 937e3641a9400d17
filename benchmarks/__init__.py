"""`make bench`: this ledger beside two peers, as whole processes, in one run."""
