"""The lab service: one process that owns the bench, with an HTTP API and web pages."""
