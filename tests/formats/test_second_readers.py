"""The readers against the `hatanaka` and `georinex` packages, and georinex's datasets as input."""

import gzip

import georinex
import hatanaka
import numpy as np
import pytest
import xarray

from gdvdb.errors import InputError, UnrelatedFileError
from gdvdb.formats.georinex_data import read_dataset, read_netcdf
from gdvdb.formats.rinex_obs import read_observations
from gdvdb.formats.unpack import Source, read_head
from tests.formats.obs_samples import expected_rows, plain_epochs, read_bytes, rinex, rows_of
from tests.formats.orbit_samples import indexed

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning")
EPOCHS = plain_epochs([0, 0.3, 30, 60])


def loaded(folder, version=3.04, epochs=EPOCHS, **options):
    (folder / "test1770.20o").write_bytes(rinex(epochs, version, systems="G"))
    return georinex.load(folder / "test1770.20o", fast=False, **{"useindicators": True} | options)


def test_every_real_hatanaka_file_decodes_as_the_reference_decoder_does(data, tmp_path):
    broken = {path for path, expect in indexed(data, "obs") if expect != "read"}
    paths = [path for path in sorted(data.rglob("*")) if path.is_file() and path.stat().st_size]
    paths = [path for path in paths if path not in broken]
    paths = [path for path in paths if b"CRINEX VERS" in read_head(Source(path))[:80]]
    assert len(paths) > 50
    for path in paths:
        ours, theirs = read_observations(path), read_bytes(tmp_path, hatanaka.decompress(path.read_bytes()))
        assert not ours.partial, path
        for one, other in zip(ours.stretches, theirs.stretches, strict=True):
            assert one.setup == other.setup
            np.testing.assert_equal(vars(one.observations), vars(other.observations), err_msg=str(path))


@pytest.mark.parametrize("name", ["georinex/demo.10o", "hatanaka/sample.rnx", "nav-solutions/DUTH0630.22O"])
def test_georinex_reads_the_same(data, name):
    path = data / "formats" / name
    assert rows_of(read_dataset(georinex.load(path, useindicators=True))) == rows_of(read_observations(path))


@pytest.mark.parametrize("version", [2.11, 3.04])
def test_dataset_and_netcdf_give_the_rows_of_the_file(tmp_path, version):
    epochs = EPOCHS if version > 3 else plain_epochs()
    dataset = loaded(tmp_path, version, epochs, out=tmp_path / "out.nc")
    dataset.to_netcdf(tmp_path / "root.nc")
    (tmp_path / "ü.nc.gz").write_bytes(gzip.compress((tmp_path / "out.nc").read_bytes()))
    from_files = [read_netcdf(Source(tmp_path / name)) for name in ("out.nc", "root.nc", "ü.nc.gz")]
    for content in (read_dataset(dataset), read_dataset(dataset.transpose()), *from_files):
        assert (rows_of(content), content.made_from) == (expected_rows(epochs), "test1770.20o")
        assert content.stretches[0].setup.x_m == 3582105.291


def test_selections_time_systems_and_what_georinex_lost(tmp_path):
    dataset = loaded(tmp_path, useindicators=False)
    one = read_dataset(dataset.sel(sv="G32").assign_attrs(time_system="BDT"))
    assert {key[:2] for key in rows_of(one)} == {(second, "G32") for second in (14, 14.3, 44, 74)}
    warnings = " ".join(read_dataset(dataset.drop_attrs()).warnings)
    assert all(
        words in warnings for words in ("flags for L1C, L2W", "no antenna", "no time system", "no RINEX version")
    )


def test_datasets_that_would_give_wrong_numbers_are_refused(tmp_path):
    dataset = loaded(tmp_path)
    for wrong, words in (
        (dataset.astype("float32"), "single precision"),
        (dataset.assign(C1C=dataset.C1C * 10), "scale factor"),
        (dataset.assign(C1C=dataset.C1C * np.inf), "cannot hold"),
        (dataset.assign_coords(time=[0.0, 1.0, 2.0, 3.0]), "no GNSS epochs"),
        (dataset.assign_coords(sv=[1, 2, 3]), "no satellite"),
        (dataset.assign_attrs(time_system="XYZ"), "time system"),
        (dataset.where(False), "no data"),
        (dataset.isel(time=[]), "no data"),
    ):
        with pytest.raises(InputError, match=words):
            read_dataset(wrong)


def test_other_and_damaged_netcdf_files(tmp_path):
    xarray.Dataset({"rain_mm": ("time", [1.0])}).to_netcdf(tmp_path / "weather.nc")
    xarray.Dataset({"Toe": ("sv", [1.0])}).to_netcdf(tmp_path / "nav.nc", group="NAV")
    for name in ("weather.nc", "nav.nc"):
        with pytest.raises(UnrelatedFileError):
            read_netcdf(Source(tmp_path / name))
    loaded(tmp_path, out=tmp_path / "whole.nc")
    (tmp_path / "cut.nc").write_bytes((tmp_path / "whole.nc").read_bytes()[:-2000])
    with pytest.raises(InputError, match="damaged") as caught:
        read_netcdf(Source(tmp_path / "cut.nc"))
    assert type(caught.value) is InputError
