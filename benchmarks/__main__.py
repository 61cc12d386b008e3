"""python -m benchmarks [NAME ...]"""

import os
import sys
from importlib import import_module

# Each part's function, and the module that it is in.
USUAL = {  # these run if none is named
    "nsga2": "fronts",
    "corners": "fronts",
    "kernel": "kernel",
    "volume": "volume",
    "recommend": "against_release",
    "openings": "against_release",
}
BY_NAME = {
    "answer": "answer",
    "many_events": "many_events",
    "methods": "methods",
    "opening": "opening",
    "clone": "first_minute",
    "warm": "first_minute",
    "nsga2_pymoo": "fronts",
    "kernel_highs": "kernel",
    "volume_packing": "volume",
    "large": "large",
    "siting": "siting",
    "scaling": "sweeps",
    "driver": "driver",
    "long": "driver",
    "roads": "roads",
    "reading": "reading",
    "placement": "recommend",
    "madagascar": "recommend",
    "loading": "recommend",
    "shipments": "recommend",
    "earthquakes": "earthquakes",
    "losses": "earthquakes",
    "memory": "memory",
    "vehicles": "vehicles",
    "dispatch": "vehicles",
    "target": "targets",
    "failures": "targets",
    "forecast": "cyclones",
    "ibtracs": "cyclones",
    "hindcasts": "hindcasts",
}
HOMES = USUAL | BY_NAME

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(HOMES):
        sys.exit(f"There is no benchmark {', '.join(unknown)}. Use: {', '.join(HOMES)}.")
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")  # one core each
    os.environ["RDSENS_COMPILE"] = "always"  # those of a first run unset this
    from benchmarks.networks import warm_up

    warm_up()
    for name in sys.argv[1:] or USUAL:
        getattr(import_module(f"benchmarks.{HOMES[name]}"), name)()
