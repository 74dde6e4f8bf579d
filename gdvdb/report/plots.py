"""What `--plot` draws. Each function takes a command's result and the path of a PNG, SVG or PDF file."""

from gdvdb.report.plot_combinations import combinations
from gdvdb.report.plot_comparison import comparison
from gdvdb.report.plot_coverage import coverage
from gdvdb.report.plot_curves import curves
from gdvdb.report.plot_stability import stability
from gdvdb.report.plot_stations import heights, quality

__all__ = ["combinations", "comparison", "coverage", "curves", "heights", "quality", "stability"]
