"""Blocks with a `url`: on SQLite, and on a PostgreSQL server that the tests start on loopback."""

import json
import socket
import sqlite3
import threading
from contextlib import closing, contextmanager, suppress

import pytest

from gridrel import InputError, read_results
from gridrel.workspace.layout import Workspace
from gridrel.workspace.snapshot import take_snapshot
from tests.helpers import call, computed, contents, one, write
from tests.pipelines.processes import free_port, postgresql

TABLES = """
    CREATE TABLE log (id text, beginn timestamp, ende timestamp, kunden numeric(8, 2));
    INSERT INTO log VALUES ('A', '2024-01-01 08:00', '2024-01-01 09:00', 100),
                           ('B', '2024-12-31 08:00', '2024-12-31 08:30', 200);
    CREATE TABLE load (time timestamptz, t1 real);
    INSERT INTO load VALUES ('2024-01-01 00:00+00:00', 1.125), ('2024-01-01 00:15+00:00', 2.875);
"""
OTHERS = """
[[monitoring]]
url = "${DB}"
query = "SELECT * FROM load ORDER BY time"
[inputs.served]
url = "${DB}"
query = "SELECT 1000 AS customers;"
"""
SAIDI = (100 * 60 + 200 * 30) / 1000


def configure(folder, query="SELECT * FROM log WHERE id NOT LIKE 'x%'", more=OTHERS, url="${DB}"):
    write(folder / "gridrel.toml", f'[[outages]]\nurl = "{url}"\nquery = {json.dumps(query)}\n{more}')
    return folder


def execute(folder, script):
    with closing(sqlite3.connect(folder / "oms.db")) as database:
        database.executescript(script)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    execute(tmp_path, TABLES)
    monkeypatch.setenv("DB", "sqlite:///oms.db")
    return configure(tmp_path)


def saidi(tables):
    return one(tables["observed_indices"], rules="all", level="all")["saidi_min"]


def test_a_database_gives_logs_series_and_single_tables(folder):
    tables = computed(folder)
    assert (saidi(tables), one(tables["series_quality"], series="t1")["mean"]) == (SAIDI, 2)
    assert call("check", folder).status == 0


def test_check_names_a_database_that_cannot_be_read(folder):
    (folder / "oms.db").unlink()
    called = call("check", folder)
    assert (called.status, "the database could not be read" in " ".join(called.err.split())) == (1, True), called.err


def test_equal_rows_give_an_equal_hash_in_any_order(folder):
    def hashed():
        return take_snapshot(Workspace(folder), None).inputs["database/outages_1.parquet"]

    first = hashed()
    execute(folder, "INSERT INTO log SELECT * FROM log WHERE id = 'A'; DELETE FROM log WHERE rowid = 1")
    assert hashed() == first
    execute(folder, "UPDATE log SET kunden = 101 WHERE id = 'A'")
    assert hashed() != first


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"query": "DELETE FROM log"}, "one SELECT"),
        ({"query": "SELECT 1; DELETE FROM log"}, "one SELECT"),
        ({"query": "WITH a AS (SELECT 1) DELETE FROM log"}, "not authorized"),
        ({"query": "SELECT * FROM logs"}, r'\[\[outages]] with query = "SELECT \* FROM logs".*no such table'),
        ({"query": "SELECT id, id FROM log"}, '"id" twice'),
        (
            {
                "query": "WITH RECURSIVE a AS (SELECT 1 UNION ALL SELECT * FROM a) SELECT count(*) FROM a",
                "more": "timeout_s = 0.1",
            },
            "within 0.1 s|interrupted",
        ),
        ({"url": "sqlite:///absent.db"}, "unable to open"),
        ({"url": "${UNSET_IN_TESTS}"}, "environment variable UNSET_IN_TESTS"),
        ({"url": "postgresql://me:s3cret@127.0.0.1:1/x"}, "has a password in `url`"),
        ({"url": "postgresql://127.0.0.1:1/x?password=s3cret"}, "has a password in `url`"),
        ({"url": "${ODD}"}, "write an @ in the password as %40"),
        ({"url": "unheard://me:${ODD}@127.0.0.1:1/x"}, "no driver for unheard"),
        ({"more": 'files = "*"'}, "both `url` and `files`"),
        ({"more": '[inputs.served]\nurl = "${DB}"'}, "no `query`"),
        ({"more": "# url = 'postgresql://me:s3cret@127.0.0.1/x'", "query": "VACUUM"}, "one SELECT"),
    ],
)
def test_a_fault_is_explained_and_changes_nothing(settings, words, folder, monkeypatch):
    monkeypatch.setenv("ODD", "postgresql://me:a@s3cret@127.0.0.1:1/x")
    before = (folder / "oms.db").read_bytes()
    with pytest.raises(InputError, match=words) as stop:
        take_snapshot(Workspace(configure(folder, **settings)), None)
    assert b"s3cret" not in b"".join([str(stop.value).encode(), *contents(folder / "results").values()])
    assert [path.read_bytes() for path in folder.glob("*.db")] == [before]


def test_a_file_and_a_database_cannot_both_be_one_table(folder):
    write(folder / "inputs/served.csv", "customers\n5\n")
    with pytest.raises(InputError, match="are both the served"):
        computed(folder)


def test_the_sensor_does_not_ask_the_database(folder):
    from gridrel.pipelines.triggers import _state_of_inputs

    before = _state_of_inputs(Workspace(folder))
    (folder / "oms.db").unlink()
    assert _state_of_inputs(Workspace(folder)) == before


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    import psycopg2

    with postgresql(tmp_path_factory.mktemp("server") / "postgres.log") as url:
        with closing(psycopg2.connect(url)) as connection, connection:
            connection.cursor().execute(
                f"""{TABLES} CREATE FUNCTION purge() RETURNS int LANGUAGE sql AS 'DELETE FROM log; SELECT 1'"""
            )
        yield url


@contextmanager
def cut_after(count, url, *, silently=False):
    """The address of a relay that passes on that many of the server's bytes, and then hangs up or falls silent."""
    port = int(url.rpartition(":")[2].partition("/")[0])

    def pass_on(source, target, most):
        with suppress(OSError):
            while most > 0 and (block := source.recv(4096)):
                target.sendall(block)
                most -= len(block)

    def relay():
        with listener.accept()[0] as client, socket.create_connection(("127.0.0.1", port)) as server:
            threading.Thread(target=pass_on, args=(client, server, 10**9), daemon=True).start()
            pass_on(server, client, count)
            if silently:
                over.wait()
            for end in (client, server):
                end.shutdown(socket.SHUT_RDWR)

    over = threading.Event()
    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=relay, daemon=True).start()
        yield url.replace(f":{port}/", f":{listener.getsockname()[1]}/")
        over.set()


@pytest.mark.slow
def test_a_night_from_postgresql_outlives_its_server(address, tmp_path, monkeypatch):
    monkeypatch.setenv("DB", address)
    configure(tmp_path, more=f'{OTHERS}[reporting]\nrules = ["de_enwg"]\n')
    assert "Reading the outage log" in call("run", tmp_path, "--as-of", "2025-02-01").err
    tables = read_results(tmp_path)
    assert (saidi(tables), one(tables["series_quality"], series="t1")["mean"]) == (SAIDI, 2)
    assert "Reading the outage log" not in call("run", tmp_path, "--as-of", "2025-02-01").err
    published = contents(tmp_path / "results/latest")

    monkeypatch.setenv("DB", f"postgresql://gridrel:s3cret@127.0.0.1:{free_port()}/postgres")
    down = call("run", tmp_path)
    assert (down.status, "refused" in down.err, "s3cret" in down.err) == (1, True, False)
    assert contents(tmp_path / "results/latest") == published

    monkeypatch.delenv("DB")
    explain = ["explain", "observed_indices", "rules=all", "year=2024", "level=all"]
    for command, *more in (["reproduce"], ["diff"], explain, ["submit", "--rules=de_enwg", "--year=2024"]):
        called = call(command, tmp_path, *more)
        assert called.status == 0, called.err
    assert list(tmp_path.glob("results/submitted/*/workspace/restored/database/outages_1.parquet"))
    assert not any(b"s3cret" in content for content in contents(tmp_path).values())


@pytest.mark.slow
@pytest.mark.parametrize(("silently", "words"), [(False, "could not be read"), (True, "not sent all rows within 4 s")])
def test_no_row_counts_if_the_connection_is_cut_midway(silently, words, address, tmp_path, monkeypatch):
    configure(tmp_path, "SELECT log.* FROM log, generate_series(1, 50000)", "timeout_s = 4" * silently)
    with cut_after(2 * 10**6, address, silently=silently) as url:  # a third of the rows
        monkeypatch.setenv("DB", url)
        called = call("run", tmp_path)
    assert (called.status, words in " ".join(called.err.split())) == (1, True), called.err
    assert not (tmp_path / "results/latest").exists()
    assert not any(content.startswith(b"PAR1") for content in contents(tmp_path / "results/archive").values())


@pytest.mark.slow
@pytest.mark.parametrize(
    "query",
    ["SELECT purge()", "WITH a AS (DELETE FROM log RETURNING *) SELECT * FROM a", "SELECT 1; COMMIT; DELETE FROM log"],
)
def test_a_query_cannot_write(query, address, tmp_path, monkeypatch):
    monkeypatch.setenv("DB", address)
    with pytest.raises(InputError, match=r"read-only|data-modifying|one SELECT"):
        computed(configure(tmp_path, query))
    assert saidi(computed(configure(tmp_path))) == SAIDI
