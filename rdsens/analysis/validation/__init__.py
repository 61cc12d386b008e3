"""How sure is a plan's gain?

held_out      its test on scenarios that it was not fitted to, with confidence `intervals`
enough_draws  fits it to more draws until the fitted and the held-out gain agree
"""
