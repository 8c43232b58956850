import json
import shutil
import sqlite3
from contextlib import closing

import hosts
import pytest

ROOT = hosts.HERE.parents[2]
HOSTS = hosts.commands(ROOT / ".tools/release/gohost", ROOT / "bindings/js/test/node_modules/polyperm")
RULES = json.loads(hosts.RULES.read_text())
RELEASES = sorted(path for path in hosts.FIXTURES.iterdir() if path.is_dir())


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
@pytest.mark.parametrize("writer", HOSTS)
@pytest.mark.parametrize("reader", HOSTS)
def test_a_released_table_opens_whole(release, writer, reader, tmp_path):
    copy = shutil.copy(release / f"{writer}.db", tmp_path)
    assert hosts.run(HOSTS[reader], copy) == RULES


@pytest.mark.parametrize("reader", HOSTS)
def test_a_trimmed_value_is_noticed(reader, tmp_path):
    copy = shutil.copy(RELEASES[0] / "go.db", tmp_path)
    with closing(sqlite3.connect(copy)) as database, database:
        database.execute("UPDATE casbin_rule SET v0 = trim(v0)")
    assert hosts.run(HOSTS[reader], copy) != RULES


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_the_conformance_cases_hold_the_released_files(release):
    assert json.loads(hosts.topic(release).read_text()) == hosts.cases(release)
