"""What an audit concludes of each result: intact or not, and current or not."""

from dataclasses import dataclass, field
from pathlib import Path

from fragweb.audit.chain import MISSING, Chain
from fragweb.audit.currency import Currency, Project
from fragweb.audit.survey import Survey
from fragweb.pipeline.changes import some

FAILED, LEFT_OVER, OUTDATED, INTACT, OK = "FAILED", "LEFT OVER", "OUTDATED", "intact", "ok"
# Stores of work, which pass for no result: an unused file there is only wasted space.
_CACHES = ("maps/", "landscapes/", "batches/", "solutions/")


@dataclass
class Finding:
    chain: Chain
    currency: Currency
    faults: list[str] = field(default_factory=list)

    @property
    def word(self) -> str:
        if self.currency.left_over:
            return LEFT_OVER
        if self.faults:
            return FAILED
        if self.currency.changes:
            return OUTDATED
        return INTACT if self.currency.unknown else OK

    @property
    def is_unused_cache(self) -> bool:
        return self.currency.left_over and self.chain.record.path.startswith(_CACHES)


class Examiner:
    def __init__(self, survey: Survey, configfiles: list[Path], need_inputs: bool) -> None:
        """Without `need_inputs`, only a result's own files have to be there."""
        self._need_inputs = need_inputs
        chains = list(survey.chains.values())
        projects = {
            root: Project(root, [c.record for c in chains if c.root == root], configfiles)
            for root in {chain.root for chain in chains}
        }
        # Longest chains first: they plan the papers that the landscapes belong to.
        by_length = sorted(survey.chains.items(), key=lambda item: -len(item[1].record.steps))
        self._currency = {
            path: projects[chain.root].currency(chain.record) for path, chain in by_length
        }
        self._survey = survey
        self._current_files = {
            chain.root / file
            for path, chain in survey.chains.items()
            if self._currency[path] == Currency([]) and not chain.faults()
            for file in chain.own_files()
        }

    def findings(self) -> dict[Path, Finding]:
        """For each result, and for every file that is left over."""
        listed = self._survey.results()
        return {
            path: self._examine(chain, self._currency[path])
            for path, chain in self._survey.chains.items()
            if path in listed or self._currency[path].left_over
        }

    def _examine(self, chain: Chain, currency: Currency) -> Finding:
        faults = chain.faults()
        if not self._need_inputs:
            own = chain.own_files()
            faults = {p: fault for p, fault in faults.items() if fault != MISSING or p in own}
        # A file that is sound and current itself has been rebuilt, and left this result behind.
        rebuilt = [path for path in faults if chain.root / path in self._current_files]
        if rebuilt and (currency.changes or currency.left_over):
            currency = currency._replace(changes=[*currency.changes, f"rebuilt: {some(rebuilt)}"])
            faults = {path: fault for path, fault in faults.items() if path not in rebuilt}
        return Finding(chain, currency, [f"{v}: {chain.root / p}" for p, v in faults.items()])
