"""The status command, against a made-up `scontrol`. `make test-cluster` runs the real one."""

import pytest

from fragweb import FragwebError
from fragweb.workflow.slurm import working_status_command


@pytest.fixture
def cluster(tmp_path, monkeypatch):
    def set_up(age, accounts):
        storage = "accounting_storage/slurmdbd" if accounts else "(null)"
        lines = [f"AccountingStorageType   = {storage}", f"MinJobAge               = {age} sec"]
        (tmp_path / "scontrol").write_text(
            "\n".join(["#!/bin/sh", *(f"echo '{x}'" for x in lines)])
        )
        (tmp_path / "scontrol").chmod(0o755)

    monkeypatch.setenv("PATH", str(tmp_path))
    return set_up


@pytest.mark.parametrize(
    ("age", "accounts", "chosen", "expected"),
    [
        (300, False, "squeue", "squeue"),
        (300, False, "sacct", "squeue"),
        (300, True, "sacct", "sacct"),
        (300, True, "squeue", "squeue"),
        (150, True, "squeue", "sacct"),
    ],
)
def test_the_command_is_one_that_lists_finished_jobs(cluster, age, accounts, chosen, expected):
    cluster(age, accounts)
    assert working_status_command(chosen) == expected


def test_a_cluster_where_neither_does_is_refused(cluster):
    assert working_status_command("squeue") == "squeue"  # with no scontrol to ask
    cluster(30, accounts=False)
    with pytest.raises(FragwebError, match="MinJobAge is 30 s"):
        working_status_command("squeue")
