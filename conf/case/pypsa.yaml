# A PyPSA network. See docs/pypsa.md.
name: pypsa
path: null  # a CSV folder or a netCDF file
period: null  # which investment period, if there are several
scenario: null  # likewise
capacities: optimal  # of what is extendable; stored: that optimum unchecked; present: p_nom and the like
weightings: true  # false: a snapshot lasts until the next, whatever its weighting
limits_override: false  # true: hourly limits override ramps and minimum up times, unlike in PyPSA
symmetric_links: false  # true: a two-way link loses and pays both ways, unlike in PyPSA
units: null  # a table of name and any columns of the units, such as start_time_h, that overrides the network
fast_within_h: 1  # units whose minimum times are no longer start at once; others take their down time
wind_pattern: wind  # free generators whose carrier holds this regular expression, in any case, are wind
solar_pattern: solar|^pv$  # likewise for solar; the other free generators are the profile
shedding_pattern: ^load$|(^|[^a-z]|load)shed|unserved|lost.?load|^(voll|ens)$  # likewise for load shedding
wind_scale: 1.0  # multiplies the wind and its installed capacity
network: null  # false: on one bus
line_scale: 1.0  # multiplies every line's limits
site_correlation: 1.0  # of wind errors at different buses, where error_curve does not set it
storage: null  # a table of further stores; false leaves out the network's own
fuels: null  # a table of name, price and co2_t, for each MWh of a carrier; adds to marginal_cost
maintenance: null  # a table of unit, start, end and available_mw
carbon_price: null  # $/t of CO2, in place of a CO2 limit
wind_cost: null  # $/MWh used; negative for a production credit
solar_cost: null  # likewise
profile_cost: null  # likewise
format: {}  # where those tables leave doubt, the keys of a custom case's format
