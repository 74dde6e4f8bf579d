import json

import pytest
import typer
from typer.testing import CliRunner

from gdvdb.cli.acquire import fetch, plan
from gdvdb.errors import GdvError, UsageError

app = typer.Typer()
app.command()(plan)
app.command()(fetch)


def run(*arguments):
    return json.loads(CliRunner().invoke(app, [*arguments, "--format", "json"], catch_exceptions=False).stdout)


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_from_an_empty_folder_to_the_planned_files(archive, tmp_path):
    run("fetch", "--from", "2024-03-01", "--source", archive.url)
    planned = run("plan", "data", "--to", "plan.csv")
    fetched = run("fetch", "plan.csv", "--source", archive.url)
    assert [(row["station"], row["day"]) for row in planned] == [
        ("AAAA00DEU", "2024-03-01"),
        ("BBBB00AUS", "2024-03-01"),
    ]
    assert [row["status"] for row in fetched] == ["present"] * 3 + ["fetched"] * 2
    assert {f"/{path.name}": path.read_bytes() for path in (tmp_path / "data").iterdir()} == archive.files


def test_missing_file_fails_the_command_and_keeps_the_rest(archive, tmp_path):
    with pytest.raises(GdvError, match="missing"):
        run("fetch", "--stations", "AAAA00DEU,CCCC00DEU", "--from", "2024-061", "--source", archive.url)
    assert len(list(tmp_path.glob("data/*_MO.crx.gz"))) == 1


@pytest.mark.parametrize(
    "arguments",
    [[], ["plan.csv", "--from", "2024-03-01"], ["--from", "01/03/2024"], ["--from", "2024-03-01", "--source", ""]],
)
def test_wrong_calls(arguments):
    with pytest.raises(UsageError):
        run("fetch", "--dry-run", *arguments)
