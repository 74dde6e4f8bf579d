"""Products in files, and products applied to RINEX files."""
