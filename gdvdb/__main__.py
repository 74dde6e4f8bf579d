"""`python -m gdvdb`."""

from gdvdb.cli.main import run

run()
