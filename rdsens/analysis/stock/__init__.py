"""Stock placed before the disaster: does it hold, and what should it be?

The two analyses:
    stress
    decision         the best stock, and all that the first screen says of it
    recommend        the rest of that answer, for the report

What they start from:
    request          what `recommend` is asked, and the limits that follow
    context          the results, their cost model and their scenarios
    candidates       the stocks that are compared

What they work out:
    optimiser        the best stock for a request
    curves           the same at other settings, and from those a `smaller_move`
    scores           how each candidate fares, with `avoidable` and `return_periods`
    balance          its hours, against those of the best placement of the same total
    marginal         what one more unit is worth at each depot
    service          what one stock does for each material and site, with its `response` in time
    held_out         how sure the gain is, with `sampling` and `intervals`
    keeping          whether the gain is worth acting on
    moves            from today's stock to the new, as `steps` in order, within `step_room`
    orders           the same by depot
    worth_moving     whether those pay, and whether fewer would do
    ranges           how far each depot's stock may stray from it
    waypoints        the plans at other budgets, and after fewer steps, for the page

These are numbers. `report/sentences/` words them.
"""
