# The paper's GA with the refinements of docs/internals.md.
method: refined       # refined | paper
actuals: 1024         # actual wind scenarios in the tree
forecasts: 2          # forecast scenarios for each
population: 20
generations: 30       # at most; the refined method stops when the best stays unchanged
crossover: 0.7
mutation: 0.2
effort: 4.0           # refined: billions of unit-hours of work after which the search stops
time_budget_s: null   # stop after this long with the best plan so far; results then vary
fitness: causal       # causal | whole_day (the paper's MILP for each scenario group; very slow)
prove_two_stage: true # false: the two_stage MILP stops after rounding, even if its gap is unproven
milp_effort: 1.0      # bounds the work of the MILP baselines; null: they prove mip.gap
