"""Orbits, attitude, station positions and the angles between them."""
