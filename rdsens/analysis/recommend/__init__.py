"""What should the stock be?

decision      the best stock, and all that the first screen says of it
conditions    the flags, scenarios, prices and limits under which that holds
analyse       the rest of that answer, for the report
curves        the best stock at other settings
worth_moving  whether the moves pay, and whether fewer would do
orders        the moves by depot
ranges        how far each depot's stock may stray from the best
waypoints     the plans at other budgets, and after fewer steps, for the page
"""
