"""The text of docs/commands.md, from the commands' own help. `python -m tests.docs.command_reference` rewrites it."""

from pathlib import Path

import typer.main

from gdvdb.cli.main import app

PAGE = Path(__file__).parents[2] / "docs" / "commands.md"
_COMMON = ("db", "table_format")
_OPENING = """# Commands

Results go to standard output; progress, warnings and errors to standard error. Lists are comma-separated, and times are
GPS time. `gdvdb COMMAND --help` prints what stands here.

| Option | Of | Does |
|---|---|---|
| `--db PATH` | Every command | Names the catalog; by default `$GDVDB`, else `gdv.duckdb` |
| `--format table\\|csv\\|json` | Those that print a table | CSV and JSON have every column and digit |

| Exit status | Means |
|---|---|
| 0 | Done |
| 1 | Some input was refused, or nothing could be solved. The rest is kept |
| 2 | A wrong call |
| 130 | Interrupted |
"""


def commands():
    return typer.main.get_command(app).commands


def _row(parameter):
    usage = [option for option in parameter.opts[:1] if option.startswith("-")] + [parameter.metavar or ""]
    default = parameter.show_default if isinstance(parameter.show_default, str) else parameter.default
    is_shown = default is not None and default is not False
    meaning = (parameter.help or "") + " Required." * parameter.required + f" Default: {default}." * is_shown
    cells = f"`{' '.join(usage).strip()}`", meaning.replace("*", "\\*")
    return "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |\n"


def reference():
    parts = [_OPENING]
    for name, command in commands().items():
        text, _, example = command.help.partition("Example: ")
        parts.append(f"## {name}\n\n{text.strip()}\n\n```text\n{' '.join(example.split())}\n```\n")
        rows = "".join(_row(one) for one in command.params if one.name not in _COMMON)
        parts += [f"| Argument | Meaning |\n|---|---|\n{rows}"] if rows else []
    return "\n".join(parts)


if __name__ == "__main__":
    PAGE.write_text(reference(), "utf-8")
