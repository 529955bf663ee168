"""Running floating tests."""
