"""Importing the exports of cyclers and potentiostats."""
