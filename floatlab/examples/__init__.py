"""The example plans, tables and studies that ship with floatlab."""
