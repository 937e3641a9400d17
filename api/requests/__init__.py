"""What an operation is: a typed request with its handler, its ways in, and who may ask."""
