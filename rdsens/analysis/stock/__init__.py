"""What every analysis of placed stock shares. These are numbers, which `report/` words.

request          what `recommend` is asked, and the limits that follow
context          the results, their cost model and their scenarios
sampling         new draws of a sample, and folds of a record
candidates       the stocks that are compared
optimiser        the best stock for a request
scores           how each candidate fares, and how much of its shortage is `avoidable`
moves            from today's stock to another, as `steps` in order
negligible_gain  whether a gain is worth acting on
"""
