"""A result is laid out once, as a `Report`. The terminal, HTML, PDF and the pages render that."""
