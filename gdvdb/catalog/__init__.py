"""The DuckDB catalog: what is stored, and how it gets in and out."""
