"""The L-shaped method, which is Benders decomposition by scenario.

decomposition  its rounds, in which the `master` proposes a stock and the scenarios answer in `cuts`
integers       whole depots and units, with `branching`
"""
