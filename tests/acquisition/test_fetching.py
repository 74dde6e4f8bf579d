import base64
import datetime as dt
import gzip
import json
import os
import threading

import pytest

from gdvdb.acquisition.fetching import fetch
from gdvdb.acquisition.logins import Logins
from gdvdb.acquisition.sources import choose_sources, make_source, mirror
from gdvdb.acquisition.station_days import read_plan, station_days
from gdvdb.errors import InputError, UsageError
from tests.acquisition.archive_server import Archive

DAY = dt.date(2024, 3, 1)
OBS = "/AAAA00DEU_R_20240610000_01D_30S_MO.crx.gz"
SP3 = "/COD0MGXFIN_20240610000_01D_05M_ORB.SP3.gz"
LOGIN_PAGE = b"<!DOCTYPE html><html><body>Please log in</body></html>"


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


def get(out, *archives, stations=("AAAA00DEU",), only=("observations",), **options):
    sources = [mirror(archive.url + "/{file}") for archive in archives]
    return fetch(out, station_days(stations, [DAY]), sources=sources, only=only, **{"backoff_s": 0} | options)


def contents(folder):
    return {f"/{path.name}": path.read_bytes() for path in folder.iterdir()}


def test_fills_a_folder_and_then_asks_only_for_what_is_damaged(archive, out):
    assert set(get(out, archive, stations=["aaaa", "BBBB00AUS"], only=())["status"]) == {"fetched"}
    assert contents(out) == archive.files
    archive.requests.clear()
    (out / OBS[1:]).write_bytes(archive.files[OBS][:-9])
    assert get(out, archive, only=())["status"].to_list() == ["present", "present", "present", "fetched"]
    assert [path for path, _ in archive.requests] == [OBS]
    assert contents(out) == archive.files


@pytest.mark.parametrize("fault", [500, 429, "cut", "cut unannounced", "stall"])
def test_passing_faults_are_retried(archive, out, fault):
    archive.faults[OBS] = [fault]
    get(out, archive, timeout_s=0.5 if fault == "stall" else 30)
    assert contents(out) == {OBS: archive.files[OBS]}
    assert archive.count(OBS) >= 2


def test_pauses_double_and_follow_retry_after(archive, out, monkeypatch):
    pauses_s = []

    class Instant(threading.Event):
        def wait(self, timeout=None):
            pauses_s.append(timeout)
            return False

    monkeypatch.setattr("gdvdb.acquisition.transport.threading", type("Threading", (), {"Event": Instant}))
    archive.faults[OBS] = [500, 503, (429, {"Retry-After": "100"})]
    assert get(out, archive, backoff_s=1)["status"].item() == "fetched"
    assert pauses_s[:3] == [0, 1, 2] and 50 < pauses_s[3] <= 100


@pytest.mark.parametrize(
    ("fault", "words"),
    [(404, "not found"), (500, "HTTP 500"), (401, "needs a login"), (LOGIN_PAGE, "web page"), (b"", "empty")]
    + [("cut", "cut"), ("cut unannounced", "cut short"), ((429, {"Retry-After": "86400"}), "come back in 86400 s")]
    + [((302, {"Location": OBS}), "redirects"), (gzip.compress(b"%=SNX 2.02\n"), "sinex")],
)
def test_lasting_faults_leave_no_file_and_fall_back_to_the_next_source(archive, out, fault, words):
    archive.faults[OBS] = [fault] * 100
    row = get(out, archive).row(0, named=True)
    assert row["status"] == "missing" and words in row["message"]
    assert contents(out) == {}
    assert archive.count(OBS) <= 10
    with Archive(archive.files) as second:
        assert get(out, archive, second)["url"].item() == second.url + OBS


def test_plain_file_cut_without_a_length_is_noticed(archive, out):
    archive.faults["/igs20.atx"] = ["cut unannounced"]
    get(out, archive, only=["antex"])
    assert contents(out) == {"/igs20.atx": archive.files["/igs20.atx"]}


def test_server_does_not_choose_the_name(archive, out):
    archive.faults[OBS] = [(302, {"Location": "/elsewhere/..%2F..%2Fother.gz"})]
    archive.files["/elsewhere/..%2F..%2Fother.gz"] = archive.files.pop(OBS)
    get(out, archive)
    assert [path.name for path in out.parent.rglob("*")] == ["out", OBS[1:]]


def test_failing_server_is_given_up(archive, out):
    stations = [f"S{n:03}00DEU" for n in range(10)]
    archive.faults = {OBS.replace("AAAA00DEU", name): [500] * 9 for name in stations}
    assert set(get(out, archive, stations=stations, connections=1, retries=1)["status"]) == {"missing"}
    assert len(archive.requests) == 3 * 2


def test_unreachable_server_is_given_up_at_once(archive, out):
    with Archive() as gone:
        pass
    messages = get(out, gone, stations=["AAAA00DEU", "BBBB00AUS"], connections=1)["message"]
    assert "no connection" in messages[0] and "given up" in messages[1]


def test_short_names_come_after_any_long_name(archive, out):
    with Archive({"/aaaa0610.24d.gz": archive.files[OBS]}) as old:
        assert get(out / "both", old, archive)["file"].item() == OBS[1:]
        assert get(out / "old", old)["file"].item() == "aaaa0610.24d.gz"


def test_broadcast_orbits_stand_in(archive, out):
    header = f"{'3.04':>9}{'':11}{'N: GNSS NAV DATA':20}{'M':20}RINEX VERSION / TYPE\n{'':60}END OF HEADER\n"
    archive.files["/BRDC00IGS_R_20240610000_01D_MN.rnx.gz"] = gzip.compress(header.encode())
    assert get(out / "precise", archive, only=["orbits"])["kind"].item() == "orbits"
    del archive.files[SP3]
    assert get(out / "broadcast", archive, only=["orbits"]).select("kind", "status").row(0) == ("navigation", "fetched")


def test_metadata_older_than_the_data_are_renewed(archive, out):
    get(out, archive, only=["satellites"])
    os.utime(out / "igs_satellite_metadata.snx", (1e9, 1e9))
    assert get(out, archive, only=["satellites"])["status"].item() == "fetched"


def test_ftp(archive_files, out):
    with Archive(archive_files, "ftp") as ftp:
        ftp.faults[OBS] = ["cut"]
        assert get(out, ftp, stations=["AAAA00DEU", "CCCC00DEU"])["status"].to_list() == ["fetched", "missing"]
    assert contents(out) == {OBS: archive_files[OBS]}


def test_earthdata_login_goes_only_to_its_host(archive, out, tmp_path, caplog):
    (tmp_path / "netrc").write_text("machine localhost login ada password s3cret\ndefault login any password other\n")
    secret = "Basic " + base64.b64encode(b"ada:s3cret").decode()
    with Archive(host="localhost") as login:
        back = (302, {"Location": archive.url + "/ticket"})
        login.faults["/oauth"] = [lambda headers: back if headers.get("Authorization") == secret else 401]
        archive.faults["/ticket"] = [(302, {"Location": OBS, "Set-Cookie": "session=1; Path=/"})]
        away = (302, {"Location": login.url + "/oauth"})
        archive.faults[OBS] = [lambda headers: None if headers.get("Cookie") == "session=1" else away] * 9
        summary = get(out, archive)
    assert summary["status"].item() == "fetched"
    assert not any("Authorization" in headers for _, headers in archive.requests)
    assert "s3cret" not in summary.write_csv() + caplog.text


def test_logins_never_travel_in_the_clear_or_into_messages(tmp_path, caplog):
    (tmp_path / "netrc").write_text("machine archive.invalid login ada password s3cret")
    logins = [Logins().for_url(f"{scheme}://archive.invalid/x") for scheme in ("https", "http", "ftp")]
    assert logins == [("ada", "s3cret"), None, None]
    (tmp_path / "netrc").write_text("machine archive.invalid login ada password two s3cret")
    assert Logins().for_url("https://archive.invalid/x") is None
    assert "cannot be read" in caplog.text and "s3cret" not in caplog.text


def test_dry_run_shows_the_defaults_and_touches_nothing(out):
    urls = fetch(out, station_days(["WTZR00DEU"], [DAY]), dry_run=True)["url"]
    assert urls[-1] == "https://igs.bkg.bund.de/root_ftp/IGS/obs/2024/061/WTZR00DEU_R_20240610000_01D_30S_MO.crx.gz"
    assert not out.exists()


def test_any_given_source_replaces_the_defaults(tmp_path, monkeypatch):
    base, pattern = "http://127.0.0.1/a", "{week}/igs{week}{dow}.sp3.Z"
    (tmp_path / "s.toml").write_text(f'[[source]]\nbase = "{base}"\norbits = "{pattern}"\n')
    (tmp_path / "s.json").write_text(json.dumps({"sources": [{"base": base, "orbits": [pattern]}]}))
    monkeypatch.setenv("GDVDB_SOURCES", str(tmp_path / "s.toml"))
    for (source,) in (choose_sources(), choose_sources(path=tmp_path / "s.json")):
        assert source.urls("orbits", day=dt.date(2010, 1, 1)) == [f"{base}/1564/igs15645.sp3.Z"]
        assert source.urls("antex") == []
    assert [source.name for source in choose_sources([base])] == ["--source"]


@pytest.mark.parametrize(
    ("pattern", "words"),
    [("http://ada:s3cret@127.0.0.1/{file}", "login"), ("127.0.0.1/{file}", "http"), ("http://127.0.0.1/..", "plain")]
    + [("http://127.0.0.1/{doy}/{file}", "doy"), ("http://127.0.0.1/{yyyy}/{ddd}/{station}.gz", "must hold")],
)
def test_bad_patterns(pattern, words):
    with pytest.raises(UsageError, match=words) as caught:
        make_source("mine", observations=pattern)
    assert "s3cret" not in str(caught.value)


def test_names_cannot_leave_the_folder(archive, out, tmp_path):
    (tmp_path / "plan.csv").write_text("station,day\nAAAA,2024-03-01\n../../xx,2024-03-01\n")
    with pytest.raises(InputError, match="line 3.*not a station name"):
        read_plan(tmp_path / "plan.csv")
    with pytest.raises(UsageError, match="not a station name"):
        get(out, archive, stations=["../x"])
