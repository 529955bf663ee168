"""One module for each export format. Its `read` gives a trace, or None for another format."""
