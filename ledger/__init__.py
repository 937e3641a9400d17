"""What happened: the events, their store and the Merkle tree over them."""
