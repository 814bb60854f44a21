"""Sizes beyond which input is refused at once. All are well above real use."""

from sim.errors import InputError

MAX_FILE_MB = 200
MAX_UNPACKED_MB = 500  # of a workbook
MAX_ROWS = 2_500_000
MAX_UNITS = 10_000
MAX_STORES = 1000
MAX_HOURS = 30 * 8784
MAX_PLAN_HOURS = 336
MAX_MAGNITUDE = 1e12  # of any MW or dollar figure; solvers lose all precision beyond it
MAX_DURATION_H = 1_000_000
MAX_BUSES = 3000  # the distribution factors are a dense table of lines by buses
MAX_LINES = 6000
MAX_BUS_HOURS = 30_000_000


def check_count(count: int, limit: int, plural: str, source: object) -> None:
    if count > limit:
        raise InputError(f"{source} has {count:,} {plural}; the limit is {limit:,}.")
