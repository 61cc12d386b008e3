"""Stock placed before the disaster: does it hold, and what should it be?

The two commands:
    stress, recommend

What they start from:
    request          what `recommend` is asked, and the limits that follow
    context          the results, their cost model and their scenarios
    candidates       the stocks that are compared

What they work out:
    optimiser        the best stock for a request
    curves           the same at other settings
    scores           how each candidate fares, with `avoidable`
    gains            the gain on scenarios that the stock was not fitted to, with `sampling`
    moves            from today's stock to the new, with the `highlights`
    recommendation   all of these, as findings

Their sentences:
    advice, caveats, verdict, phrases
"""
