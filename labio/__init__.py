"""Units, tables and TOML as people save them, safe writing, and the error types."""
