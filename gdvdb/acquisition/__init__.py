"""Choosing stations and days, and downloading their files."""
