"""Results as sentences and tables, which the terminal and the reports both show."""
