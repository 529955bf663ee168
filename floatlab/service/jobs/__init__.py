"""Fits, imports and studies, each run in a process of its own and kept on disk."""
