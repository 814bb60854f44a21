"""The text of --help. Keys and choices are read from conf/, so they cannot go stale."""

import re
import textwrap

from sim.jobs.commands import COMMANDS, CONF, conf_text, groups_of

FLAGS = """\
Flags:
  -m, --multirun   run every combination of comma-separated values
  --from RUN_DIR   start from a stored run's settings and inputs
  --show-config    print the settings and stop
  -h, --help       a command's keys, as in: python -m sim run --help
  --version"""
FOLDERS = """\
Results go to hydra.run.dir=DIR, or hydra.sweep.dir=DIR with -m; by default under outputs/.
The same command with the same folder resumes. A sweep, a backtest's policies or a run's
large sample go in parallel with hydra/launcher=joblib, or to Slurm with
hydra/launcher=submitit_slurm."""


def help_text(command: str | None) -> str:
    if command is None:
        return _overview()
    about = COMMANDS[command]
    opening = f"{command}: {about.purpose}\n\n  python -m sim {command} {about.example}"
    if about.takes_folder:
        return opening
    return "\n\n".join([opening, *_keys(command), FLAGS, FOLDERS])


def _overview() -> str:
    commands = [f"  {name:<10} {about.purpose}" for name, about in COMMANDS.items()]
    examples = [
        "run +case=ten_unit search=quick",
        "run -m +case=ieee118 error_curve=base,a,b",
        *(f"{name} {COMMANDS[name].example}" for name in ("solve", "init")),
    ]
    return "\n\n".join(
        [
            "Three-stage unit commitment under uncertain wind.",
            "Usage: python -m sim COMMAND [key=value ...]",
            "\n".join(["Commands:", *commands]),
            FLAGS,
            "\n".join(["Examples:", *(f"  python -m sim {example}" for example in examples)]),
        ]
    )


def _keys(command: str) -> list[str]:
    groups = [
        f"  {group:<12} {', '.join(_choices(group))}"
        + ("" if default == "null" else f" (default: {default})")
        for group, default in groups_of(command).items()
    ]
    shared = re.findall(r"^\s+- ([a-z]\w*)$", conf_text(command), re.MULTILINE)
    bodies = [_body(conf_text(name)) for name in [command, *shared] if name != "common"]
    heading = "Choices, as in +case=ten_unit. --show-config lists the keys under each:"
    keys = "Keys and their defaults. A nested key is written with dots, as in section.key=value:"
    return [
        *(["\n".join([heading, *groups])] if groups else []),
        keys + "\n" + textwrap.indent("\n\n".join(bodies), "  "),
    ]


def _choices(group: str) -> list[str]:
    names = (entry.name for entry in (CONF / group).iterdir())
    return sorted(name.removesuffix(".yaml") for name in names if name.endswith(".yaml"))


def _body(text: str) -> str:
    """A config file without its opening comment and its defaults list."""
    return re.sub(r"\A(#.*\n)*(defaults:\n( .*\n)*)?", "", text).strip()
