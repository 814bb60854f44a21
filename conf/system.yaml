# Shared by the commands that schedule a case.
penalties:                  # $/MWh
  unserved: 3000.0
  overgeneration: 3000.0
  reserve_shortfall: 1000.0
  storage_shortfall: null   # null: the highest full-load price over the charge efficiency

mip:
  gap: 0.001                # relative gap at which a MILP stops
  time_limit_s: null        # for each MILP; a limit makes results depend on the machine
  solver: highs             # or cbc, cplex, cplex_direct, gurobi, gurobi_direct
