"""`python -m sim`: arguments to a command, and failures to messages and exit codes."""

import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module
from pathlib import Path

from sim.cli.help import help_text
from sim.cli.interruption import interruptible
from sim.errors import InputError, RunError
from sim.jobs.commands import COMMANDS, Arguments, parse_arguments
from sim.words import command_line
from solvers.model.errors import SolverError

FAILED, REFUSED, INTERRUPTED = 1, 2, 130


def main(words: Sequence[str] | None = None) -> int:
    # `workers` is the only source of threads. This must come before NumPy is imported.
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    resume: list[str] = []  # the command that would resume the work, once that has a folder
    try:
        with interruptible():
            return _dispatch(list(sys.argv[1:] if words is None else words), resume)
    except InputError as error:
        return _fail(f"Error: {error}", REFUSED)
    except (SolverError, RunError) as error:
        return _fail(f"Error: {error}", FAILED)
    except BrokenPipeError:
        return FAILED
    except (OSError, MemoryError) as error:
        return _fail(f"Error: {str(error) or 'out of memory'}", FAILED, resume)
    except KeyboardInterrupt:
        _fail("Interrupted.", INTERRUPTED, resume)
        with suppress(OSError):
            sys.stdout.flush()
        os._exit(INTERRUPTED)  # a solver's thread would hold up a normal exit; files are atomic


def _fail(message: str, code: int, resume: Sequence[str] = ()) -> int:
    print(message, file=sys.stderr, flush=True)
    if resume:
        print(f"To resume: python -m sim {command_line(resume)}", file=sys.stderr, flush=True)
    return code


def _dispatch(words: list[str], resume: list[str]) -> int:
    arguments = parse_arguments(words)
    if arguments.version:
        from sim.results.writing.manifest import PACKAGE, version_of

        print(PACKAGE, version_of(PACKAGE))
        return 0
    if arguments.help or arguments.command is None:
        print(help_text(arguments.command))
        return 0
    if COMMANDS[arguments.command].takes_folder:
        return _use_folder(arguments.command, arguments)
    return _use_config(arguments.command, arguments, words, resume)


def _use_config(command: str, arguments: Arguments, words: list[str], resume: list[str]) -> int:
    import yaml

    from sim.jobs.overrides import parse, verbatim
    from sim.jobs.request import read_request

    overrides = [parse(word, arguments.multirun) for word in arguments.rest]
    request = read_request(command, overrides, arguments.multirun, arguments.source)
    if arguments.show_config:
        documents = [job.config.values for job in request.jobs]
        print(yaml.safe_dump_all(documents, sort_keys=False, allow_unicode=True), end="")
        return 0
    from sim.jobs.execute import execute

    others = [word for word in words if not word.startswith(f"{request.folder_key}=")]
    resume += [*others, f"{request.folder_key}={verbatim(str(request.folder))}"]
    execute(request)
    return 0


def _use_folder(command: str, arguments: Arguments) -> int:
    usage = f"As in: python -m sim {command} {COMMANDS[command].example}"
    folders = [word for word in arguments.rest if "=" not in word or os.path.isdir(word)]
    keys = [word for word in arguments.rest if word not in folders]
    if len(folders) != 1 or arguments.multirun or arguments.source or arguments.show_config:
        raise InputError(f"{command} takes one folder and no flags. {usage}")
    folder, module = Path(folders[0]).expanduser(), import_module(f"sim.cli.{command}")
    if not hasattr(module, "SETTINGS"):
        if keys:
            raise InputError(f"{command} takes no keys, such as {keys[0]}. {usage}")
        return module.main(folder)
    from sim.inputs.validation import validated
    from sim.jobs.overrides import parse

    values = {given.key: given.values[0] for given in (parse(key, False) for key in keys)}
    return module.main(folder, validated(module.SETTINGS, values))
