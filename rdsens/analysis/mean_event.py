"""A baseline that stands for no real disaster."""

import numpy as np

from rdsens.study import Study


def is_mean_event(study: Study) -> bool:
    """Whether the baseline's demand is only the mean of the first events, which never happens."""
    means = (family.mean_disaster(study.network) for family in study.families.values())
    if (mean := next((mean for mean in means if mean is not None), None)) is None:
        return False
    # The baseline's demand is rounded up.
    return bool(np.allclose(study.network.demand, mean + 0.5, rtol=1e-9, atol=0.500001))
