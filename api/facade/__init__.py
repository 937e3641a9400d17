"""The one way in, for Python programs, the command line and the server alike."""
