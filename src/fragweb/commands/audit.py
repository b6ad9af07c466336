"""fragweb audit"""

from pathlib import Path

from fragweb.audit.chain import MISSING, Chain, describe, find_records, verify
from fragweb.errors import FragwebError


def _replay_faults(chain: Chain) -> list[str]:
    from fragweb.audit.replay import changed_sources, replay  # a plain audit needs no pandas

    if changed := changed_sources(chain):
        print(f"Note: replaying with source that has changed since: {', '.join(changed)}")
    faults = []
    for path, tolerance, same in replay(chain):
        agreement = f"equal within {tolerance:g}" if tolerance else "identical"
        print(f"replayed {path}: {agreement if same else 'DIFFERENT'}", flush=True)
        faults += [] if same else [f"DIFFERENT on replay: {path}"]
    return faults


def _audit(record_path: Path, replay: bool, in_full: bool) -> list[str]:
    chain = verify(record_path)
    if in_full:
        print("\n".join(describe(chain)), end="\n\n")
    faults = chain.faults()
    if replay:
        # The record is all that a replay needs; only the figure's own files must be there.
        own = chain.record.steps[-1].outputs
        faults = {path: fault for path, fault in faults.items() if fault != MISSING or path in own}
    named = [f"{fault}: {chain.root / path}" for path, fault in faults.items()]
    return named + (_replay_faults(chain) if replay else [])


def run(figure: Path, replay: bool) -> int:
    records, faults = find_records(figure), []
    for record_path in records:
        try:
            found = _audit(record_path, replay, in_full=not figure.is_dir())
        except FragwebError as error:
            found = [str(error)]
        print(f"{'FAILED' if found else 'ok':6} {record_path.with_suffix('')}")
        faults += found
    for fault in dict.fromkeys(faults):
        print(fault)
    return 1 if faults else 0
