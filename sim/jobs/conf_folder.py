"""Where conf/ is. By its name alone, a conf.py in the working folder would be found instead."""

from pathlib import Path

CONF = Path(__file__).parents[2] / "conf"
