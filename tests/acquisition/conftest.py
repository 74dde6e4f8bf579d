import gzip
import socket

import pytest

from gdvdb.simulation.campaign import simulate
from gdvdb.simulation.scenario import Scenario
from tests.acquisition.archive_server import Archive


@pytest.fixture(autouse=True)
def loopback_only(monkeypatch, tmp_path):
    """No test reaches a real archive or reads its user's logins, whatever the code under test does."""
    look_up = socket.getaddrinfo

    def guarded(host, *arguments, **options):
        if host not in ("127.0.0.1", "localhost"):
            pytest.fail(f"tried to reach {host}")
        return look_up("127.0.0.1", *arguments, **options)

    monkeypatch.setattr(socket, "getaddrinfo", guarded)
    monkeypatch.setenv("NETRC", str(tmp_path / "netrc"))
    monkeypatch.setenv("no_proxy", "*")
    monkeypatch.delenv("GDVDB_SOURCES", raising=False)


@pytest.fixture(scope="session")
def archive_files(tmp_path_factory):
    """One simulated day, 2024-03-01, under the names of a real archive. Every station has the same observations."""
    scenario = Scenario(stations=1, interval_s=1800, systems="G", satellites_per_system=4)
    sinex, antex, sp3, rinex = (path.read_bytes() for path in simulate(tmp_path_factory.mktemp("day"), scenario).files)
    stations = {"AAAA00DEU": "4075580,931854,4801568", "BBBB00AUS": "-4052052,4212836,-2545105"}
    return {
        "/igs_satellite_metadata.snx": sinex,
        "/igs20.atx": antex,
        "/IGSNetwork.csv": "".join(["#StationName,X,Y,Z\n", *(f"{n},{xyz}\n" for n, xyz in stations.items())]).encode(),
        "/COD0MGXFIN_20240610000_01D_05M_ORB.SP3.gz": gzip.compress(sp3),
        **{f"/{name}_R_20240610000_01D_30S_MO.crx.gz": rinex for name in stations},
    }


@pytest.fixture
def archive(archive_files):
    with Archive(archive_files) as server:
        yield server
