# Shared by the commands that schedule a case.
penalties:                  # $/MWh; these defaults are scaled for a case in other money
  unserved: 3000.0
  overgeneration: 3000.0
  reserve_shortfall: 1000.0
  storage_shortfall: null   # null: about what refilling the store costs

mip:
  gap: 0.001                # relative gap at which a MILP stops
  time_limit_s: null        # for each MILP; a limit makes results depend on the machine
  solver: highs             # or cbc, cplex, cplex_direct, gurobi, gurobi_direct
