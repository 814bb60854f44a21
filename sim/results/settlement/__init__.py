"""What each unit gave, burnt, cost and earned: see the accounts in docs/fleets.md."""

FIGURES = ("mwh", "hours_on", "starts", "fuel_used", "co2_t", "cost", "revenue", "make_whole")
TOTALS = ("co2_t", "load_payment", "make_whole", "congestion_rent")  # of summary.json
