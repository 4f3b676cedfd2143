import os
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing, contextmanager
from pathlib import Path

import geopandas as gpd
import pytest

from relaygis.errors import OutputError
from relaygis.outputs import atomic
from relaygis.outputs.exports import PLAN_ENDINGS, export_plan, write_layers
from relaygis.outputs.planfile import read_plan, write_plan
from tests import layouts
from tests.outputs import small_plans

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX locks, limits or signals")


@pytest.fixture
def old(tmp_path):
    path = tmp_path / "old.csv"
    path.write_bytes(b"old")
    return path


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@contextmanager
def other_program(code, path):
    """Another process that runs `code`, and then waits."""
    script = f"import fcntl, sqlite3, sys\npath = sys.argv[1]\n{code}\nprint(flush=True)\nsys.stdin.read()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script, path], **pipes) as process:
        assert process.stdout.readline()
        yield process


@contextmanager
def room_for(size):
    """Writes past this size fail, as on a full disk."""
    import resource

    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


def test_a_file_is_replaced_only_when_asked(old):
    with pytest.raises(OutputError, match=r"old\.csv already exists.*--overwrite"):
        atomic.write_bytes(old, b"new", overwrite=False)
    assert old.read_bytes() == b"old"
    atomic.write_bytes(old, b"new", overwrite=True)
    assert contents(old.parent) == {"old.csv": b"new"}


def test_ctrl_c_while_writing_leaves_only_the_old_file(old):
    def write():
        with atomic.replacing(old, overwrite=True) as draft:
            draft.write_bytes(b"half")
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        write()
    assert contents(old.parent) == {"old.csv": b"old"}


def test_a_file_that_appears_during_the_work_is_not_replaced(tmp_path):
    def write():
        with atomic.replacing(tmp_path / "a.csv", overwrite=False) as draft:
            draft.write_bytes(b"mine")
            (tmp_path / "a.csv").write_bytes(b"theirs")

    with pytest.raises(OutputError, match="already exists"):
        write()
    assert contents(tmp_path) == {"a.csv": b"theirs"}


@posix
@pytest.mark.parametrize("link", [Path.symlink_to, Path.hardlink_to])
def test_an_input_is_never_replaced_under_any_name(old, link):
    alias = old.with_name("alias.csv")
    link(alias, old)
    for path in (old, alias):
        with pytest.raises(OutputError, match="one of the inputs"):
            atomic.check_target(path, overwrite=True, inputs=[old])


def test_nothing_is_written_into_an_input_geodatabase(tmp_path):
    (tmp_path / "city.gdb").mkdir()
    with pytest.raises(OutputError, match="one of the inputs"):
        atomic.check_target(tmp_path / "city.gdb" / "a.csv", overwrite=True, inputs=[tmp_path / "city.gdb"])


@pytest.mark.parametrize(
    ("name", "cause"), [("no/a.csv", "no folder"), (".", "is a folder"), ("x" * 300, "cannot be written")]
)
def test_an_impossible_path_is_refused_early(tmp_path, name, cause):
    with pytest.raises(OutputError, match=cause):
        atomic.check_target(tmp_path / name, overwrite=True)


def test_a_read_only_file_is_not_replaced(old):
    old.chmod(0o444)
    with pytest.raises(OutputError, match="read-only"):
        atomic.check_target(old, overwrite=True)


@posix
def test_a_symbolic_link_and_the_mode_of_its_file_survive(old):
    old.chmod(0o640)
    link = old.with_name("link.csv")
    link.symlink_to(old)
    atomic.write_bytes(link, b"new", overwrite=True)
    assert (link.is_symlink(), old.read_bytes(), old.stat().st_mode & 0o777) == (True, b"new", 0o640)


@posix
@pytest.mark.parametrize(
    "hold",
    [
        "db = sqlite3.connect(path); db.execute('BEGIN EXCLUSIVE')",
        "db = sqlite3.connect(path); db.execute('BEGIN'); db.execute('SELECT * FROM relays').fetchone()",
        # How QGIS holds a file that it edits, even while it is idle.
        "db = sqlite3.connect(path); db.execute('PRAGMA journal_mode = WAL')\n"
        "db.execute('SELECT * FROM relays').fetchall()",
        "file = open(path); fcntl.flock(file, fcntl.LOCK_SH)",
        "file = open(path, 'r+'); fcntl.lockf(file, fcntl.LOCK_EX)",
    ],
)
def test_a_file_that_is_open_elsewhere_is_refused_and_untouched(tmp_path, hold):
    path = write_plan(small_plans.plain(), tmp_path / "plan.gpkg")
    with other_program(hold, path):
        before = path.read_bytes(), sorted(tmp_path.iterdir())
        with pytest.raises(OutputError, match="open in another program"):
            atomic.write_bytes(path, b"new", overwrite=True)
        assert (path.read_bytes(), sorted(tmp_path.iterdir())) == before
    assert len(read_plan(path).placement.relays) == 4


@posix
@pytest.mark.parametrize("deleted", [False, True])
def test_the_journal_of_a_crashed_editor_does_not_reach_the_new_plan(tmp_path, deleted):
    path = write_plan(small_plans.plain(), tmp_path / "plan.gpkg")
    edit = "db = sqlite3.connect(path); db.executescript('PRAGMA journal_mode = WAL; DELETE FROM relays')"
    with other_program(edit, path) as editor:
        editor.kill()
    assert (tmp_path / "plan.gpkg-wal").stat().st_size > 0
    if deleted:
        path.unlink()
    write_plan(small_plans.full(), path, overwrite=True)
    assert list(tmp_path.iterdir()) == [path]
    with closing(sqlite3.connect(path)) as database:
        assert database.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
    assert len(read_plan(path).placement.relays) == 4


@posix
@pytest.mark.parametrize("ending", [*PLAN_ENDINGS, ".shp"])
def test_a_full_disk_leaves_the_earlier_files_whole(tmp_path, ending):
    plan, path = small_plans.plain(), tmp_path / f"plan{ending}"

    def write():
        if ending == ".shp":
            return write_layers({"points": layouts.point_layer([(0, 0)])}, path, overwrite=True)
        return export_plan(plan, path, overwrite=True)

    write()
    before = contents(tmp_path)
    with pytest.raises(OutputError, match=f"plan{ending} cannot be written"), room_for(200):
        write()
    assert contents(tmp_path) == before


KILLED_AT_A_STEP = """
import os, signal, sys
from pathlib import Path
from relaygis.outputs import atomic

steps_left, *paths = int(sys.argv[1]), *map(Path, sys.argv[2:])

def die_in_time(event, arguments):
    global steps_left
    if event in ("open", "os.rename", "os.remove", "os.mkdir", "os.chmod", "os.rmdir"):
        steps_left -= 1
        if steps_left == 0:
            os.kill(os.getpid(), signal.SIGKILL)

import fcntl
sys.addaudithook(die_in_time)
if len(paths) == 1:
    atomic.write_bytes(paths[0], b"new", overwrite=True)
else:
    atomic.write_family(dict.fromkeys(paths, b"new"), overwrite=True)
"""


@posix
@pytest.mark.parametrize("names", [["a.csv"], ["a.shp", "a.dbf"]])
def test_a_kill_before_any_file_operation_loses_nothing_and_mixes_nothing(tmp_path, names):
    for step in range(1, 100):
        folder = tmp_path / str(step)
        folder.mkdir()
        paths = [folder / name for name in names]
        for path in paths:
            path.write_bytes(b"old")
        status = subprocess.run([sys.executable, "-c", KILLED_AT_A_STEP, str(step), *paths]).returncode
        if paths[0].exists():
            assert {path.read_bytes() for path in paths} in ({b"old"}, {b"new"})
        else:  # among a family's renames
            kept = [path.name for path in folder.rglob("a.*") if path.read_bytes() == b"old"]
            assert len(names) > 1
            assert sorted(kept) == sorted(names)
        if status != -signal.SIGKILL:
            break
    assert (status, step > 5, contents(folder)) == (0, True, dict.fromkeys(names, b"new"))


def test_what_a_killed_run_left_is_swept_a_day_later(old):
    stale, fresh, kept = (old.with_name(f".old.csv.{name}.partial") for name in "abc")
    for folder in (stale, fresh, kept / "earlier"):
        folder.mkdir(parents=True)
    for folder in (stale, kept):
        os.utime(folder, (0, 0))
    atomic.write_bytes(old, b"new", overwrite=True)
    assert set(old.parent.iterdir()) == {old, fresh, kept}


def test_a_failed_rename_puts_a_family_back(tmp_path):
    (tmp_path / "a").write_bytes(b"a")
    (tmp_path / "b").write_bytes(b"b")
    with pytest.raises(FileNotFoundError):
        atomic._rename_all_or_none([(tmp_path / "a", tmp_path / "c"), (tmp_path / "b", tmp_path / "no/d")])
    assert contents(tmp_path) == {"a": b"a", "b": b"b"}


def test_a_new_shapefile_takes_the_old_ones_index_away(tmp_path):
    path = tmp_path / "a.shp"
    write_layers({"a": layouts.point_layer([(0, 0)])}, path)
    (tmp_path / "a.qix").write_bytes(b"stale")
    files = write_layers({"a": layouts.point_layer([(0, 0), (5, 5)])}, path, overwrite=True)
    assert set(files) == set(tmp_path.iterdir())
    assert {file.suffix for file in files} == {".shp", ".shx", ".dbf", ".prj", ".cpg"}
    assert len(gpd.read_file(path)) == 2


def test_a_shapefile_does_not_replace_a_table_that_is_an_input(tmp_path):
    (tmp_path / "a.dbf").write_bytes(b"input")
    with pytest.raises(OutputError, match=r"a\.dbf is one of the inputs"):
        write_layers(
            {"a": layouts.point_layer([(0, 0)])},
            tmp_path / "a.shp",
            overwrite=True,
            inputs=[tmp_path / "a.dbf"],
        )
