"""Print docs/commands.md from the commands' own help: `make docs`."""

import typer

from nswxos.cli.main import app

HEAD = """# Command reference

`make docs` writes this page from the commands' help.

RUN is a run id, a unique prefix of one, `last`, or the number that `runs` shows. Write `'#3'`, with
the quotes, where a number could also be a prefix. Progress and messages go to standard error.
The exit code is 0 when done, 1 for a failed run or check, 2 for bad input, and 130 or 143 after
Ctrl-C or SIGTERM.
"""


def commands():
    group = typer.main.get_command(app)
    root = group.context_class(group, info_name="nswxos", terminal_width=100, help_option_names=[])
    for name, command in group.commands.items():
        yield name, command.get_help(command.context_class(command, root, name))


def page():
    return HEAD + "".join(f"\n## {name}\n\n```text\n{text}\n```\n" for name, text in commands())


if __name__ == "__main__":
    print(page(), end="")
