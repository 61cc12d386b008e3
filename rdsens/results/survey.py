"""Check a folder's parts against their receipts, and name what is damaged."""

from dataclasses import dataclass, field
from typing import Any

import pyarrow as pa

from rdsens.errors import InputError, bad_input
from rdsens.results.folder import Folder
from rdsens.results.format1 import totals_flaw
from rdsens.results.parts import EMPTY, Part, gaps, is_part, parts_among
from rdsens.results.receipt import Fingerprints, NotParquetError, Receipt, parse, seal
from rdsens.results.schema import SCENARIOS, TABLES, sweep_tables
from rdsens.study import Study
from rdsens.words import first_few, listing

FOREIGN = "holds stored draws and plans of another study"
UNREADABLE = "is cut short or altered"


@dataclass(frozen=True, eq=False)
class FolderSurvey:
    sound: dict[Part, Receipt] = field(default_factory=dict)  # in the study's order
    unsealed: list[Part] = field(default_factory=list)  # of those, the ones from format 1
    damage: list[str] = field(default_factory=list)


def damaged(folder: Folder, damage: list[str]) -> InputError:
    return bad_input(
        folder,
        f"these results are damaged: {first_few(damage)}",
        "Run `rdsens sweep` on their study with this folder as --out, which redoes just those "
        "batches; or copy them again, into an empty folder.",
    )


def survey(
    folder: Folder, manifest: dict[str, Any], study: Study, prints: Fingerprints, *, thorough: bool
) -> FolderSurvey:
    """Check every part against its receipt, and return the sound parts and the damage.

    Unless `thorough`, tables other than `scenarios` are checked by size now, and in full when read.
    """
    # `scenarios` is listed first: a batch that is being written appears there last.
    sizes = {table: folder.sizes(f"{table}.parquet") for table in sweep_tables(study)}
    parts, found = parts_among(list(sizes[SCENARIOS]), list(study.families)), FolderSurvey()
    check = _Check(folder, study, prints, sizes, manifest["format_version"] == 1, thorough)
    last = None
    for part, (outcome, unsealed) in zip(parts, folder.each(check.part, parts), strict=True):
        if isinstance(outcome, str):
            found.damage.append(outcome)
        elif last and last.family == part.family and part.start < last.stop:
            found.damage.append(f"{_path(SCENARIOS, part)} overlaps {last.file}, from another run")
        else:
            found.sound[part], last = outcome, part
            if unsealed:
                found.unsealed.append(part)
    strays = set(filter(is_part, sizes[SCENARIOS])) - {EMPTY, *(part.file for part in parts)}
    found.damage.extend(f"{SCENARIOS}.parquet/{file} {FOREIGN}" for file in sorted(strays))
    finished = manifest["state"] == "complete" and manifest.get("scenarios") == study.size
    if finished and not found.damage and (lost := gaps(study.sizes, parts)):
        families = listing(list(dict.fromkeys(part.family for part in lost)))
        found.damage.append(
            f"the sweep finished, but {SCENARIOS}.parquet is incomplete for {families}"
        )
    return found


@dataclass(frozen=True, eq=False)
class _Check:
    folder: Folder
    study: Study
    prints: Fingerprints
    sizes: dict[str, dict[str, int]]  # by table and file
    format_1: bool
    thorough: bool

    def part(self, part: Part) -> tuple[Receipt | str, bool]:
        """Return the part's receipt or its flaw, and whether it was stored without a receipt."""
        path = _path(SCENARIOS, part)
        try:
            scenarios = parse(self.folder.read(path))
        except (FileNotFoundError, NotParquetError):
            return f"{path} {UNREADABLE}", False
        if not 0 <= part.start < part.stop <= self.study.sizes[part.family]:
            return f"{path} {FOREIGN}", False
        if (receipt := Receipt.within(scenarios)) is None:
            return self._by_totals(part, scenarios) if self.format_1 else f"{path} {FOREIGN}", True
        if receipt.file != part.file:
            return f"{path} is a copy of {receipt.file}", False
        if receipt.fingerprint != self.prints[part.family]:
            return f"{path} {FOREIGN}", False
        flaws = (self._flaw(table, part, receipt) for table in self.sizes if table != SCENARIOS)
        return next(filter(None, flaws), receipt), False

    def _flaw(self, table: str, part: Part, receipt: Receipt) -> str | None:
        path, sealed = _path(table, part), receipt.tables.get(table)
        if (size := self.sizes[table].get(part.file)) is None:
            return f"{path} is missing" if sealed else None
        if sealed is None:
            return f"{path} is from another run"
        if size != sealed[0] or (self.thorough and seal(self.folder.read(path)) != sealed):
            return altered(table, part)
        return None

    def _by_totals(self, part: Part, scenarios: pa.Table) -> Receipt | str:
        names = [name for name in self.sizes if name != SCENARIOS and part.file in self.sizes[name]]
        files = {name: self.folder.read(_path(name, part)) for name in names}
        tables = {name: schema.empty_table() for name, schema in TABLES.items()}
        for name, content in files.items():
            try:
                tables[name] = parse(content)
            except NotParquetError:
                return f"{_path(name, part)} {UNREADABLE}"
        if wrong := totals_flaw(self.study, part, tables | {SCENARIOS: scenarios}):
            if wrong not in (*files, SCENARIOS):
                return f"{_path(wrong, part)} is missing"
            return f"{_path(wrong, part)} does not agree with the study and the other tables"
        return Receipt.of(self.prints[part.family], part, files)


def altered(table: str, part: Part) -> str:
    return f"{_path(table, part)} is cut short, or from another run"


def _path(table: str, part: Part) -> str:
    return f"{table}.parquet/{part.file}"
