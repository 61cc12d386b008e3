"""A private Ray's workers import this as they start, before the driver has a task for them."""

import gc

gc.disable()  # imports leave no garbage, and looking for it takes a fifth of their time
try:
    import rdsens.execution.sweep
    import rdsens.solvers.solve  # noqa: F401
finally:
    gc.freeze()
    gc.enable()
