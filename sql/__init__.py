"""Views, macros and queries, one to a file."""
