"""The row of one fast unit that saves most, the others' being fixed."""

from solvers.compiled.data.fleet import Fleet
from solvers.compiled.data.horizon import HourAhead
from solvers.compiled.data.state import Block
from solvers.compiled.physics.bands import FLOOR
from solvers.compiled.physics.runs import BARRED, OPENING, best_runs
from solvers.compiled.physics.units import NO_LIMIT_HOURS, clip
from solvers.compiled.realtime.fast.horizon import congestion_of, cost_of
from solvers.compiled.realtime.fast.rows import (
    FastUnit,
    Run,
    data_in,
    fixed_cost_in,
    held_on,
    hours_from,
    limits_in,
    profit_at_cuts,
    with_run,
)
from solvers.compiled.vector.jit import rule, subroutine
from solvers.compiled.vector.lanes import lane_sum, maximum
from solvers.compiled.vector.records import Records

_IDLE_SHARE = 0.1  # an hour that loses this much of the cost at Pmin loses little more to a ramp


@rule
def _saving(
    fleet: Fleet, block: Block, hours: Records[HourAhead], unit: FastUnit, run: Run, k: int
) -> float:
    """What the run saves in hour k, where `hours` lack the unit."""
    hour = hours[k]
    if hour.strained or hour.cuts:
        return _saving_under_strain(fleet, block, hour, unit, run, k)
    limits, series = limits_in(fleet, unit, run, k), block.horizon[k]
    offered = clip(data_in(fleet, unit, k).level_mw, limits.low, limits.high)
    displaced = clip(series.demand - hour.supply, 0.0, offered)
    surplus = clip(hour.supply[FLOOR] + limits.low - series.room, 0.0, limits.low)
    saving = lane_sum(fleet.bands.shedding_width * displaced)
    return (
        saving
        - fixed_cost_in(fleet, unit, run, k, limits)
        - fleet.settings.overgeneration * surplus
    )


@subroutine
def _saving_under_strain(
    fleet: Fleet, block: Block, hour: HourAhead, unit: FastUnit, run: Run, k: int
) -> float:
    totals = with_run(fleet, hour, unit, run, k, 1.0)
    saving = hour.cost - cost_of(fleet, block, k, unit.steps, totals)[0]
    if hour.cuts:
        bounds = hour.bounds - profit_at_cuts(fleet, block, unit, run, k)
        saving -= congestion_of(fleet, block.horizon[k], totals, bounds)
    return saving


@subroutine
def best_row(
    fleet: Fleet, block: Block, hours: Records[HourAhead], unit: FastUnit, barred: int
) -> int:
    """The row that saves most, where `hours` lack the unit. `barred` is a row too."""
    stages, held, most = block.stages, held_on(unit), 0.0
    if unit.data.must_run:
        return hours_from(0, held)
    block.counts.weighed_hours += unit.steps
    throughout = Run(-NO_LIMIT_HOURS, NO_LIMIT_HOURS)
    for k in range(unit.steps):
        stages[k].full = _saving(fleet, block, hours, unit, throughout, k)
        stages[k + 1].sum_before = (
            stages[k].sum_before + stages[k].full - BARRED * (barred >> k & 1)
        )
        most += maximum(stages[k].full, 0.0) + hours[k].scarcity
    if unit.hours <= 0 and most <= fleet.starts[unit.data.first_start].cost:
        return 0
    _value_ramps(fleet, block, hours, unit, barred)
    row, stop = 0, best_runs(fleet, unit.data, stages, unit.steps, unit.hours, held)
    while stop != OPENING:
        start = stages[stop].start_before
        row |= hours_from(start, stop)
        stop = OPENING if start == OPENING else stages[start].stop_before
    return row


@rule
def _value_ramps(
    fleet: Fleet, block: Block, hours: Records[HourAhead], unit: FastUnit, barred: int
) -> None:
    """What a start, a stop or staying on changes in the savings at full output."""
    data, stages = unit.data, block.stages
    idling = -_IDLE_SHARE * data.banded_cost
    staying = Run(OPENING, NO_LIMIT_HOURS)
    for edge in range(unit.steps):
        stage, starting = stages[edge], Run(edge, NO_LIMIT_HOURS)
        stopping = Run(-NO_LIMIT_HOURS, edge - 1)
        start_loss = stop_loss = 0.0
        if edge and hours[edge - 1].strained:
            start_loss -= _saving_under_strain(
                fleet, block, hours[edge - 1], unit, starting, edge - 1
            )
        for k in range(edge, min(edge + data.hours_to_full, unit.steps)):
            if stages[k].full > idling:
                start_loss += stages[k].full - _saving(fleet, block, hours, unit, starting, k)
        for k in range(max(edge - data.hours_to_stop - 1, 0), edge):
            if stages[k].full > idling and (k >= edge - data.hours_to_stop or hours[k].strained):
                stop_loss += stages[k].full - _saving(fleet, block, hours, unit, stopping, k)
        stage.start_loss, stage.stop_loss = start_loss, stop_loss
        if unit.hours > 0:
            limits, saving = limits_in(fleet, unit, staying, edge), stage.full
            then = data_in(fleet, unit, edge)
            if limits.low > then.pmin_mw or limits.high < then.pmax_mw:
                saving = _saving(fleet, block, hours, unit, staying, edge)
            stages[edge + 1].opening_sum = (
                stage.opening_sum + saving - BARRED * (barred >> edge & 1)
            )
