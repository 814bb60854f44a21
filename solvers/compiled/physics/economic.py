"""Economic dispatch: the cheapest outputs within bounds that add up to a target (17)-(19)."""

from solvers.compiled.data.fleet import Fleet
from solvers.compiled.data.state import Block, online
from solvers.compiled.physics.units import clip, output_at, row_of
from solvers.compiled.vector.jit import rule, subroutine
from solvers.compiled.vector.lanes import Lanes, any_lane, look_up, maximum, minimum, spread, where

_CLOSE_MW = 1e-3
_REFINEMENTS = 40


@subroutine
def share_out(fleet: Fleet, block: Block, target_mw: Lanes) -> Lanes:
    """Set each unit's `output` between its `low` and `high`, and return the price.

    The outputs are a blend of those at two prices that bracket the target, so they add up to it
    exactly. A target out of reach gives the nearest bound.
    """
    low_mw, high_mw = _open_pieces(fleet, block)
    need = clip(target_mw - low_mw, 0.0, high_mw - low_mw)
    lower, lower_mw, upper, upper_mw = _bracket(fleet, block, need, high_mw - low_mw)
    if fleet.settings.curved:
        lower, lower_mw, upper, upper_mw = _refine(
            fleet, block, need, lower, lower_mw, upper, upper_mw
        )
    share, units = (
        _share(need, lower_mw, upper_mw),
        fleet.hourly[row_of(fleet, block.counts.now), :],
    )
    for g in online(block):
        unit, state = units[g], block.units[g]
        state.output = state.low
        if any_lane(state.high > state.low):
            less = clip(output_at(fleet, unit, lower), state.low, state.high)
            more = clip(output_at(fleet, unit, upper), state.low, state.high)
            state.output = less + share * (more - less)
    return lower + share * (upper - lower)


@rule
def _share(need: Lanes, lower_mw: Lanes, upper_mw: Lanes) -> Lanes:
    return clip((need - lower_mw) / maximum(upper_mw - lower_mw, 1e-12), 0.0, 1.0)


@rule
def _open_pieces(fleet: Fleet, block: Block) -> tuple[Lanes, Lanes]:
    """List the cost segments that can move in some lane. Returns the sums of the bounds."""
    low_mw, high_mw, count = spread(0.0), spread(0.0), 0
    units = fleet.hourly[row_of(fleet, block.counts.now), :]
    for g in online(block):
        unit, state = units[g], block.units[g]
        low_mw += state.low
        high_mw += state.high
        if any_lane(state.high > state.low):
            for index in range(unit.first_segment, unit.stop_segment):
                segment, piece = fleet.segments[index], block.pieces[count]
                piece.low = clip(state.low - segment.from_mw, 0.0, segment.width)
                piece.high = clip(state.high - segment.from_mw, 0.0, segment.width)
                block.piece_segment[count] = index
                count += 1
    block.counts.pieces = count
    return low_mw, high_mw


@rule
def _offered(fleet: Fleet, block: Block, price: Lanes) -> Lanes:
    """Output above the lower bounds at a price."""
    total = spread(0.0)
    for index in range(block.counts.pieces):
        segment, piece = fleet.segments[block.piece_segment[index]], block.pieces[index]
        wanted = (price - segment.price) * segment.mw_per_price
        total += clip(wanted, piece.low, piece.high) - piece.low
    return total


@rule
def _bracket(fleet: Fleet, block: Block, need: Lanes, room: Lanes) -> tuple[Lanes, ...]:
    """Binary search for the two neighbouring breakpoints between which the target is met."""
    last = len(fleet.prices) - 1
    stride = 1
    while 2 * stride < last:
        stride *= 2
    # At the lower bounds the price is that of the first MW more, elsewhere that of the last MW.
    threshold = maximum(need - 1e-9, 1e-12)
    below, lower_mw, upper_mw = spread(0.0), spread(0.0), room
    while stride > 0:
        probe = minimum(below + stride, last - 1)
        mw = _offered(fleet, block, look_up(fleet.prices, probe))
        too_little = mw < threshold
        below = where(too_little, probe, below)
        lower_mw = where(too_little, mw, lower_mw)
        upper_mw = where(too_little, upper_mw, mw)
        stride //= 2
    return look_up(fleet.prices, below), lower_mw, look_up(fleet.prices, below + 1), upper_mw


@rule
def _refine(
    fleet: Fleet,
    block: Block,
    need: Lanes,
    lower: Lanes,
    lower_mw: Lanes,
    upper: Lanes,
    upper_mw: Lanes,
) -> tuple[Lanes, ...]:
    """Ramp bounds put kinks between the breakpoints. Secant steps find the piece that holds."""
    price = lower + _share(need, lower_mw, upper_mw) * (upper - lower)
    last_price, last_mw = lower, lower_mw
    searching = (upper_mw > need + _CLOSE_MW) & (lower_mw < need - _CLOSE_MW)
    for _ in range(_REFINEMENTS):
        if not any_lane(searching):
            break
        mw = _offered(fleet, block, price)
        under, over = searching & (mw < need), searching & (mw >= need)
        lower, lower_mw = where(under, price, lower), where(under, mw, lower_mw)
        upper, upper_mw = where(over, price, upper), where(over, mw, upper_mw)
        searching &= (upper_mw > need + _CLOSE_MW) & (lower_mw < need - _CLOSE_MW)
        secant = price + (need - mw) * (price - last_price) / (mw - last_mw)
        last_price, last_mw = price, mw
        price = where((secant > lower) & (secant < upper), secant, (lower + upper) * 0.5)
    return lower, lower_mw, upper, upper_mw
