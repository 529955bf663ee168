"""Lives from readings that drift towards a failure level."""
