"""Benchmarks of speed, size and statistics. They run outside CI: see docs/performance.md and docs/accuracy.md."""
