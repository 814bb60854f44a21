"""The wind at each site, from the system's total: see `Network.share_wind`."""

from solvers.compiled.data.state import Block
from solvers.compiled.network.grid import Grid
from solvers.compiled.physics.units import clip
from solvers.compiled.vector.jit import subroutine
from solvers.compiled.vector.lanes import Lanes, maximum, spread, where


@subroutine
def share_wind(block: Block, grid: Grid, hour: int, total_mw: Lanes) -> None:
    """Set `block.site_wind`, guessing that the last errors seen persist."""
    guessed_mw, capacity_mw = spread(0.0), 0.0
    for s in range(len(grid.sites)):
        most_mw = grid.sites[s].capacity
        guess_mw = clip(block.site_errors[s].mw + grid.day_ahead[hour, s], 0.0, most_mw)
        block.site_wind[s].mw = guess_mw
        guessed_mw, capacity_mw = guessed_mw + guess_mw, capacity_mw + most_mw
    rising = total_mw > guessed_mw
    room_mw = maximum(where(rising, capacity_mw - guessed_mw, guessed_mw), 1e-12)
    share = clip((total_mw - guessed_mw) / room_mw, -1.0, 1.0)
    for s in range(len(grid.sites)):
        site = block.site_wind[s]
        site.mw += share * where(rising, grid.sites[s].capacity - site.mw, site.mw)
