"""One value as people type it, in a file, a command or a request."""
