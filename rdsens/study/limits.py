"""Sizes past which a study is refused, before the memory for it is allocated."""

MAX_STUDY_BYTES = 50 * 2**20

MAX_DEPOTS = 2_000
MAX_VARIABLES = 20_000_000  # depots x sites x materials
MAX_SITING_VARIABLES = 200_000  # the same, where integer programs choose the depots
MAX_SCENARIOS = 2_000_000
MAX_DRAWS = 50_000_000  # in one family: scenarios x values drawn for each
MAX_RANKED_DRAWS = 2_000  # for each scenario of a sobol or morris design
MAX_UNITS = 10**12  # in one quantity, and in one scenario's whole demand
MAX_NUMBER = 1e15  # any other figure
MAX_YEARS = 10**9  # in a period, and as times a year
MAX_DEPARTURES = 5_000  # depots that state a loading x waves before the cutoff
MAX_FLOWS = 500_000  # pairs of depots x materials, where moves are priced or counted
MAX_MILESTONES = 50
MAX_LINKS = 500_000
MAX_PATH_CELLS = 200_000_000  # depots x links
MAX_SOURCES = 20_000  # of earthquakes, in one family
MAX_READINGS = 5_000_000  # of shaking, where a site mesh gives them to towns, depots and links

# Values above these are physically implausible, so they are input errors.
MAX_MAGNITUDE = 10.0
MAX_INTENSITY = 15.0  # the scale ends at 12, but a model's tail does not
