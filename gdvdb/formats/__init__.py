"""Readers of GNSS files. They work on whole arrays and know no database."""
