"""The release number, kept here so that every package can stamp what it writes."""

VERSION = "0.1.0"
