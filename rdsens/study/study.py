"""A validated study."""

from collections.abc import Iterator
from copy import deepcopy
from dataclasses import dataclass, field
from math import inf
from typing import Any

from rdsens.errors import bad_input, suggest
from rdsens.model import Network
from rdsens.model.loading import USUAL_MILESTONES
from rdsens.solvers.solution import Settings
from rdsens.study.families.designs import derive_seed
from rdsens.study.families.family import Family
from rdsens.study.families.scenario import BASELINE, Scenario
from rdsens.study.moves import MoveTerms
from rdsens.study.network.document import network_rows
from rdsens.study.network.holdings import as_of
from rdsens.study.network.timing import cutoff_of
from rdsens.study.rows import long_table
from rdsens.study.rows.long_table import LongTable
from rdsens.study.schema import Model, Solver, Units, Weights


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """A validated study, from `load_study` or `study_from`. Scenarios are drawn when asked for."""

    name: str  # it names the results folder and the page
    seed: int  # every draw derives from it
    model: Model  # the `[model]` section
    weights: Weights  # the `[weights]` section, with any derived weights worked out
    solver: Solver  # the `[solver]` section
    network: Network  # the depots, sites, materials and routes
    families: dict[str, Family]  # the baseline first, as a family of one
    notices: tuple[str, ...] = ()  # what was changed or left out while reading
    moves: MoveTerms | None = None  # the `[moves]` section
    edits: tuple[str, ...] = ()  # what --set changed, each as KEY=VALUE
    units: Units = field(default_factory=Units)  # the `[units]` section
    routine_notices: frozenset[str] = frozenset()  # the `notices` that cannot change the answer

    def __repr__(self) -> str:
        return f"<Study {self.name!r}: {self.size:,} scenarios>"

    @property
    def size(self) -> int:
        """The number of scenarios, the baseline included."""
        return sum(family.size for family in self.families.values())

    @property
    def sizes(self) -> dict[str, int]:
        """The number of scenarios in each family."""
        return {name: family.size for name, family in self.families.items()}

    @property
    def settings(self) -> Settings:
        """Its solver and weights, as the `Settings` that `solve` takes."""
        weights = self.weights.delay, self.weights.cost, self.weights.safe
        return Settings(weights=weights, scaled=self.weights.scaled, **self.solver.model_dump())

    @property
    def is_weighted(self) -> bool:
        """Whether it says that some scenarios count more than others."""
        families = self.families.values()
        if sum(family.rate is not None for family in families) > 1:
            return True
        return any(family.has_chances or family.weight != 1 for family in families)

    @property
    def cutoff(self) -> float | None:
        """Hours after which nothing arrives, as stated or as loading or vehicles imply."""
        return cutoff_of(self.model, self.network)

    @property
    def milestones(self) -> tuple[float, ...]:
        """The hours at which the `response` table counts what has arrived."""
        return tuple(self.model.milestones or USUAL_MILESTONES)

    def family(self, name: str) -> Family:
        """The family of scenarios with this `name`. Raises `InputError` if there is none."""
        if name not in self.families:
            raise bad_input("--family", f'there is no "{name}"', suggest(name, self.families))
        return self.families[name]

    def solver_seed(self, scenario: str) -> int:
        """The seed with which a sweep solves the named `scenario`."""
        return derive_seed(self.seed, "solver", scenario)

    def name_at(self, family: str, index: int) -> str:
        """The name of the scenario at `index`, from 0, of the named `family`."""
        return family if family == BASELINE else f"{family}-{index + 1:04d}"

    def scenario_at(self, family: str, index: int) -> Scenario:
        """The `Scenario` at `index`, from 0, of the named `family`."""
        return self.scenario_of(self.families[family], index)

    def scenario_of(self, family: Family, index: int) -> Scenario:
        """As `scenario_at`, for the `index` of a `family` object, which may be drawn anew."""
        name = self.name_at(family.name, index)
        return Scenario(name, family.name, family.draws(index), self.model, self.network)

    def locate(self, name: str) -> tuple[str, int]:
        """The family of the scenario with this `name`, and its index there."""
        if name == BASELINE:
            return BASELINE, 0
        family, _, number = name.rpartition("-")
        if family not in self.families or family == BASELINE:
            firsts = (self.scenario_at(other, 0).name for other in self.families)
            raise bad_input("scenario", f'there is no "{name}"', suggest(name, firsts))
        size = self.families[family].size
        if not (number.isdecimal() and len(number) < 10 and 1 <= int(number) <= size):
            fix = f"The family runs from {family}-0001 to {family}-{size:04d}."
            raise bad_input("scenario", f'there is no "{name}"', fix)
        return family, int(number) - 1

    def scenario(self, name: str = BASELINE) -> Scenario:
        """The `Scenario` with this `name`, such as "storms-0003"."""
        return self.scenario_at(*self.locate(name))

    def event_name(self, scenario: str) -> str:
        """The name of the named `scenario`'s recorded event, or else its own."""
        draws = self.scenario(scenario).draws
        return next((draw.targets[0] for draw in draws if draw.factor == "events"), scenario)

    def scenarios(self) -> Iterator[Scenario]:
        """Every `Scenario` in turn, the baseline first."""
        for family in self.families.values():
            for index in range(family.size):
                yield self.scenario_at(family.name, index)

    def document(self) -> dict[str, Any]:
        """The study with every default filled in and every table inline. It reads back the same.

        It is a copy: editing it leaves the study as it is.
        """
        return self._document(most_inline=inf)

    def _document(self, most_inline: float) -> dict[str, Any]:
        units = self.units.model_dump(exclude_defaults=True)
        document = {
            "name": self.name,
            "seed": self.seed,
            **({"units": units} if units else {}),
            "model": self.model.model_dump(exclude_none=True),
            "weights": self.weights.model_dump(
                exclude_none=True, exclude={"scaled"} if self.weights.scaled else None
            ),
            "solver": self.solver.model_dump(
                exclude_none=True,
                exclude={"survival"} if self.solver.survival == "hypervolume" else None,
            ),
            "network": network_rows(self.network, as_of(self.model)),
            **({"modes": deepcopy(self.network.modes.stated)} if self.network.modes else {}),
            **({"moves": self.moves.document(self.network.names.depots)} if self.moves else {}),
            "families": {name: f.spec for name, f in self.families.items() if name != BASELINE},
        }
        return long_table.with_each_table(document, lambda value: _copied(value, most_inline))


def compact_document(study: Study) -> dict[str, Any]:
    """Return `Study.document`, but with each long table as a `LongTable`."""
    return study._document(long_table.MOST_INLINE)


def _copied(value: Any, most_inline: float) -> Any:
    if not isinstance(value, LongTable):
        return deepcopy(value)
    return list(value) if len(value) <= most_inline else value
