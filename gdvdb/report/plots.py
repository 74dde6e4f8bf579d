"""What `--plot` draws. Each function takes a command's result and the path of a PNG, SVG or PDF file."""

from gdvdb.report.plot_comparison import comparison
from gdvdb.report.plot_curves import curves

__all__ = ["comparison", "curves"]
