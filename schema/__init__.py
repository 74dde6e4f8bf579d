"""Numbered migrations. The highest number is the catalog's format version."""
