"""Read and validate a study; expand its families, lazily."""

from rdsens.study.families.scenario import BASELINE, Scenario
from rdsens.study.load import load_study, study_from
from rdsens.study.study import Study

__all__ = ["BASELINE", "Scenario", "Study", "load_study", "study_from"]
