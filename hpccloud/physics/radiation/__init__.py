"""Heating by radiation."""
