"""Synthetic campaigns as real files, with their truth."""
