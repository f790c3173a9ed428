"""The `nswxos` command: its subcommands, and how it ends."""

import gc
import os
import sys
import threading
from typing import Annotated

import typer

from nswxos import __version__
from nswxos.cli import auditing, comparing, instances, operating, running, sharing
from nswxos.cli.signals import Stopped, catch_signals
from nswxos.cli.terminal import note, prepare_streams
from nswxos.support.errors import Cancelled, InputError, RunError
from nswxos.support.pulse import SOLVER_THREAD

_OBJECTS_BEFORE_COLLECTING = 2_000_000
"""More than the imports make: collections during them would cost a fifth of their time."""

app = typer.Typer(
    help="Divide indivisible goods fairly, and prove how near the optimum the result is.",
    epilog="Start with: nswxos serve, or: nswxos example estate | nswxos solve -",
    no_args_is_help=True,
    add_completion=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for command in (
    *(running.solve, running.resume, running.runs, running.show, running.summary),
    comparing.compare,
    *(sharing.report, sharing.why, sharing.export, sharing.delete),
    *(auditing.verify, auditing.trace, auditing.diff, auditing.query),
    *(operating.serve, operating.sweep),
    *(instances.example, instances.generate, instances.convert),
):
    app.command()(command)


def _version(wanted: bool) -> None:
    if wanted:
        print(f"nswxos {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass


def run(arguments: list[str] | None = None) -> int:
    """Run a command, and return its exit code."""
    try:
        app(arguments, prog_name="nswxos")
    except SystemExit as end:
        return int(end.code or 0)
    except (InputError, RunError, MemoryError) as error:
        _complain(f"error: {str(error) or 'out of memory'}", error)
        return 2 if isinstance(error, InputError) else 1
    except Cancelled as cancelled:
        _complain(str(cancelled), cancelled)
        return 1
    except Stopped as stop:
        _complain(str(stop), stop)
        return 128 + stop.number
    return 0


def _complain(message: str, error: BaseException) -> None:
    note(message, *getattr(error, "__notes__", ()))


def main() -> None:
    catch_signals()
    prepare_streams()
    gc.set_threshold(_OBJECTS_BEFORE_COLLECTING)
    code = run()
    try:
        sys.stdout.flush()
    except OSError as error:
        if not isinstance(error, BrokenPipeError):
            print(f"error: the output could not be written: {error.strerror}", file=sys.stderr)
        os._exit(1)
    if any(thread.name == SOLVER_THREAD for thread in threading.enumerate()) or code > 128:
        os._exit(code)  # a solver that was left running would crash Python's own shutdown
    # Prefect's exit handlers may wait for a server that is gone. What matters is sent already.
    deadline = threading.Timer(2, os._exit, [code])
    deadline.daemon = True
    deadline.start()
    gc.freeze()
    sys.exit(code)
