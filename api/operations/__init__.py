"""Every operation, declared once: its request, result, handler, ways in and rule of access."""
