-- What is computed from observations and models. All of it can be computed again.

CREATE TABLE occupation_records (
    occupation_id BIGINT PRIMARY KEY,
    inputs_key BIGINT NOT NULL,
    occupation_no INTEGER NOT NULL,
    first_epoch TIMESTAMP NOT NULL,
    last_epoch TIMESTAMP NOT NULL,
    step_ns BIGINT NOT NULL,
    interval_s DOUBLE NOT NULL,
    archived BOOLEAN NOT NULL,
    receiver VARCHAR,
    receiver_serial VARCHAR,
    firmware VARCHAR,
    antenna VARCHAR,
    radome VARCHAR,
    antenna_serial VARCHAR,
    antenna_height_m DOUBLE,
    moving BOOLEAN NOT NULL,
    corrected_with VARCHAR,
    x_m DOUBLE,
    y_m DOUBLE,
    z_m DOUBLE,
    position_source VARCHAR NOT NULL
);
COMMENT ON TABLE occupation_records IS 'The part of a station-day with one antenna, receiver and position, after overrides.';
COMMENT ON COLUMN occupation_records.occupation_id IS 'Hash of inputs_key and occupation_no.';
COMMENT ON COLUMN occupation_records.inputs_key IS 'Links to station_day_records.';
COMMENT ON COLUMN occupation_records.occupation_no IS 'Counts the occupations of the station-day from 0.';
COMMENT ON COLUMN occupation_records.first_epoch IS 'First epoch, in GPS time.';
COMMENT ON COLUMN occupation_records.last_epoch IS 'Last epoch.';
COMMENT ON COLUMN occupation_records.step_ns IS 'All epochs are whole multiples of this after midnight.';
COMMENT ON COLUMN occupation_records.interval_s IS 'Usual time between epochs.';
COMMENT ON COLUMN occupation_records.archived IS 'Geometry, CMC and sums are in the Parquet archive.';
COMMENT ON COLUMN occupation_records.receiver IS 'Receiver type.';
COMMENT ON COLUMN occupation_records.receiver_serial IS 'Receiver serial number.';
COMMENT ON COLUMN occupation_records.firmware IS 'Receiver firmware.';
COMMENT ON COLUMN occupation_records.antenna IS 'Antenna type, without the radome.';
COMMENT ON COLUMN occupation_records.radome IS 'Radome code.';
COMMENT ON COLUMN occupation_records.antenna_serial IS 'Antenna serial number.';
COMMENT ON COLUMN occupation_records.antenna_height_m IS 'Height of the antenna reference point above the marker.';
COMMENT ON COLUMN occupation_records.moving IS 'The antenna was not at rest.';
COMMENT ON COLUMN occupation_records.corrected_with IS 'The product that gdvdb apply had put into the code values, if any.';
COMMENT ON COLUMN occupation_records.x_m IS 'Earth-fixed x used for the angles.';
COMMENT ON COLUMN occupation_records.y_m IS 'Earth-fixed y used for the angles.';
COMMENT ON COLUMN occupation_records.z_m IS 'Earth-fixed z used for the angles.';
COMMENT ON COLUMN occupation_records.position_source IS 'header, override, code (the header had none, or one far off) or none.';

CREATE TABLE signal_counts (
    occupation_id BIGINT NOT NULL,
    band VARCHAR NOT NULL,
    signal VARCHAR NOT NULL,
    n_epochs INTEGER NOT NULL,
    n_codes BIGINT NOT NULL
);
COMMENT ON TABLE signal_counts IS 'How much of each signal an occupation holds.';
COMMENT ON COLUMN signal_counts.occupation_id IS 'The occupation, as in occupation_records.';
COMMENT ON COLUMN signal_counts.band IS 'ANTEX band code.';
COMMENT ON COLUMN signal_counts.signal IS 'Band digit and tracking mode.';
COMMENT ON COLUMN signal_counts.n_epochs IS 'Epochs with at least one code value.';
COMMENT ON COLUMN signal_counts.n_codes IS 'Code values.';

CREATE TABLE unused_counts (
    occupation_id BIGINT NOT NULL,
    prn VARCHAR NOT NULL,
    signal VARCHAR NOT NULL,
    reason VARCHAR NOT NULL,
    n BIGINT NOT NULL
);
COMMENT ON TABLE unused_counts IS 'Code values that are in no arc, and why.';
COMMENT ON COLUMN unused_counts.occupation_id IS 'The occupation, as in occupation_records.';
COMMENT ON COLUMN unused_counts.prn IS 'Satellite.';
COMMENT ON COLUMN unused_counts.signal IS 'Band digit and tracking mode.';
COMMENT ON COLUMN unused_counts.reason IS 'Such as no orbit, or no second frequency.';
COMMENT ON COLUMN unused_counts.n IS 'Number of code values.';

CREATE TABLE tracks (
    occupation_id BIGINT NOT NULL,
    track_no SMALLINT NOT NULL,
    prn VARCHAR NOT NULL,
    svn VARCHAR NOT NULL,
    block VARCHAR,
    geostationary BOOLEAN NOT NULL,
    orbit_radius_m FLOAT NOT NULL
);
COMMENT ON TABLE tracks IS 'One row for each spacecraft that an occupation saw with an orbit.';
COMMENT ON COLUMN tracks.occupation_id IS 'The occupation, as in occupation_records.';
COMMENT ON COLUMN tracks.track_no IS 'Counts the tracks of the occupation from 0.';
COMMENT ON COLUMN tracks.prn IS 'PRN at that time.';
COMMENT ON COLUMN tracks.svn IS 'Space vehicle number; PRN G05 where no metadata name it.';
COMMENT ON COLUMN tracks.block IS 'Block, as metadata SINEX spells it.';
COMMENT ON COLUMN tracks.geostationary IS 'Stored, but never solved.';
COMMENT ON COLUMN tracks.orbit_radius_m IS 'Mean distance from the centre of the Earth.';

CREATE TABLE geometry_values (
    occupation_id BIGINT USING COMPRESSION rle,
    track_no SMALLINT USING COMPRESSION rle,
    row_no INTEGER USING COMPRESSION bitpacking,
    step_shift BIGINT USING COMPRESSION rle,
    elevation_mdeg INTEGER USING COMPRESSION bitpacking,
    azimuth_cdeg INTEGER USING COMPRESSION bitpacking,
    nadir_mdeg INTEGER USING COMPRESSION bitpacking,
    body_azimuth_ddeg SMALLINT USING COMPRESSION bitpacking,
    nominal_attitude BOOLEAN USING COMPRESSION rle
);
COMMENT ON TABLE geometry_values IS 'Angles, once for each satellite and epoch. Query the view geometry.';
COMMENT ON COLUMN geometry_values.occupation_id IS 'The occupation, as in occupation_records.';
COMMENT ON COLUMN geometry_values.track_no IS 'The track.';
COMMENT ON COLUMN geometry_values.row_no IS 'Counts the rows from 0. A steady count takes no room.';
COMMENT ON COLUMN geometry_values.step_shift IS 'The epoch is row_no + step_shift steps after midnight; it changes only at gaps.';
COMMENT ON COLUMN geometry_values.elevation_mdeg IS 'Elevation in thousandths of a degree.';
COMMENT ON COLUMN geometry_values.azimuth_cdeg IS 'Azimuth from north through east, in hundredths of a degree.';
COMMENT ON COLUMN geometry_values.nadir_mdeg IS 'Nadir angle in thousandths of a degree.';
COMMENT ON COLUMN geometry_values.body_azimuth_ddeg IS 'Azimuth in the body frame from +y towards +x, in tenths of a degree.';
COMMENT ON COLUMN geometry_values.nominal_attitude IS 'False during yaw turns and shadow crossings that are not modelled.';

CREATE TABLE arc_records (
    occupation_id BIGINT NOT NULL,
    arc_no INTEGER NOT NULL,
    track_no SMALLINT NOT NULL,
    signal VARCHAR NOT NULL,
    band VARCHAR NOT NULL,
    partner_band VARCHAR NOT NULL,
    started_by VARCHAR NOT NULL,
    start_epoch TIMESTAMP NOT NULL,
    end_epoch TIMESTAMP NOT NULL,
    n INTEGER NOT NULL,
    n_outliers INTEGER NOT NULL,
    min_elevation_mdeg INTEGER NOT NULL,
    max_elevation_mdeg INTEGER NOT NULL,
    min_nadir_mdeg INTEGER NOT NULL,
    max_nadir_mdeg INTEGER NOT NULL,
    weight DOUBLE NOT NULL,
    mean_m DOUBLE NOT NULL,
    rms_m DOUBLE NOT NULL,
    n_high INTEGER NOT NULL,
    squares_high_m2 FLOAT NOT NULL,
    detrended_squares_high_m2 FLOAT NOT NULL,
    rate_squares FLOAT NOT NULL,
    rate_products FLOAT NOT NULL,
    satellite_z_m FLOAT,
    receiver_up_m FLOAT,
    receiver_l1_up_m FLOAT,
    satellite_note VARCHAR,
    receiver_note VARCHAR
);
COMMENT ON TABLE arc_records IS 'One row for each arc: a stretch of one code signal with no slip or gap on either phase.';
COMMENT ON COLUMN arc_records.occupation_id IS 'The occupation, as in occupation_records.';
COMMENT ON COLUMN arc_records.arc_no IS 'Counts the arcs of the occupation from 0.';
COMMENT ON COLUMN arc_records.track_no IS 'The track.';
COMMENT ON COLUMN arc_records.signal IS 'Band digit and tracking mode of the code.';
COMMENT ON COLUMN arc_records.band IS 'ANTEX band code.';
COMMENT ON COLUMN arc_records.partner_band IS 'Band of the second phase.';
COMMENT ON COLUMN arc_records.started_by IS 'gap (or the start of a pass), flag (lock lost) or slip (found in the data).';
COMMENT ON COLUMN arc_records.start_epoch IS 'First epoch, in GPS time.';
COMMENT ON COLUMN arc_records.end_epoch IS 'Last epoch.';
COMMENT ON COLUMN arc_records.n IS 'Number of CMC values.';
COMMENT ON COLUMN arc_records.n_outliers IS 'Outliers among them.';
COMMENT ON COLUMN arc_records.min_elevation_mdeg IS 'Lowest elevation, in thousandths of a degree.';
COMMENT ON COLUMN arc_records.max_elevation_mdeg IS 'Highest elevation.';
COMMENT ON COLUMN arc_records.min_nadir_mdeg IS 'Smallest nadir angle.';
COMMENT ON COLUMN arc_records.max_nadir_mdeg IS 'Largest nadir angle.';
COMMENT ON COLUMN arc_records.weight IS 'Sum of the weights, which are the squared sine of the elevation.';
COMMENT ON COLUMN arc_records.mean_m IS 'Weighted mean of the CMC.';
COMMENT ON COLUMN arc_records.rms_m IS 'Plain RMS of the CMC about their plain mean.';
COMMENT ON COLUMN arc_records.n_high IS 'Values at 10 degrees elevation or more that are no outliers.';
COMMENT ON COLUMN arc_records.squares_high_m2 IS 'Their sum of squares about their mean.';
COMMENT ON COLUMN arc_records.detrended_squares_high_m2 IS 'Their sum of squares about a straight line in elevation.';
COMMENT ON COLUMN arc_records.rate_squares IS 'Their sum of squares of the rate of the ionospheric delay about its mean, in (m/s)^2.';
COMMENT ON COLUMN arc_records.rate_products IS 'Their sum of products of that rate and the CMC, in m^2/s. It shows smoothed code.';
COMMENT ON COLUMN arc_records.satellite_z_m IS 'Phase centre offset of the satellite towards the Earth, on this band.';
COMMENT ON COLUMN arc_records.receiver_up_m IS 'Upward phase centre offset of the receiver antenna, on this band.';
COMMENT ON COLUMN arc_records.receiver_l1_up_m IS 'The same on GPS L1.';
COMMENT ON COLUMN arc_records.satellite_note IS 'What the phase centre model of the satellite lacked.';
COMMENT ON COLUMN arc_records.receiver_note IS 'What the phase centre model of the receiver antenna lacked.';

CREATE TABLE cmc_values (
    occupation_id BIGINT USING COMPRESSION rle,
    arc_no INTEGER USING COMPRESSION rle,
    row_no INTEGER USING COMPRESSION bitpacking,
    step_shift BIGINT USING COMPRESSION rle,
    cmc_units INTEGER USING COMPRESSION bitpacking,
    is_outlier BOOLEAN USING COMPRESSION rle
);
COMMENT ON TABLE cmc_values IS 'Code minus carrier as whole numbers. Query the view cmc.';
COMMENT ON COLUMN cmc_values.occupation_id IS 'The occupation, as in occupation_records.';
COMMENT ON COLUMN cmc_values.arc_no IS 'The arc.';
COMMENT ON COLUMN cmc_values.row_no IS 'Counts the rows from 0. A steady count takes no room.';
COMMENT ON COLUMN cmc_values.step_shift IS 'The epoch is row_no + step_shift steps after midnight; it changes only at gaps.';
COMMENT ON COLUMN cmc_values.cmc_units IS 'CMC in tenths of a millimetre.';
COMMENT ON COLUMN cmc_values.is_outlier IS 'It lies more than five local standard deviations from its neighbours.';

CREATE TABLE moment_sums (
    occupation_id BIGINT USING COMPRESSION rle,
    arc_no INTEGER USING COMPRESSION bitpacking,
    by_elevation BOOLEAN USING COMPRESSION rle,
    is_outlier BOOLEAN USING COMPRESSION rle,
    centre_deg DOUBLE,
    n INTEGER,
    wyy DOUBLE,
    wx0 DOUBLE,
    wx1 DOUBLE,
    wx2 DOUBLE,
    wx3 DOUBLE,
    wx4 DOUBLE,
    wx5 DOUBLE,
    wx6 DOUBLE,
    wx7 DOUBLE,
    wx8 DOUBLE,
    wyx0 DOUBLE,
    wyx1 DOUBLE,
    wyx2 DOUBLE,
    wyx3 DOUBLE,
    wyx4 DOUBLE
);
COMMENT ON TABLE moment_sums IS 'Sums by arc for polynomials: w is the weight, y the demeaned CMC, x the angle less centre_deg.';
COMMENT ON COLUMN moment_sums.occupation_id IS 'The occupation, as in occupation_records.';
COMMENT ON COLUMN moment_sums.arc_no IS 'The arc.';
COMMENT ON COLUMN moment_sums.by_elevation IS 'The angle is the elevation, not the nadir angle.';
COMMENT ON COLUMN moment_sums.is_outlier IS 'The sums are over the outliers, not over the other values.';
COMMENT ON COLUMN moment_sums.centre_deg IS 'The middle of the range of the arc.';
COMMENT ON COLUMN moment_sums.n IS 'Number of values.';
COMMENT ON COLUMN moment_sums.wyy IS 'Sum of w * y * y.';
COMMENT ON COLUMN moment_sums.wx0 IS 'Sum of w * x^0.';
COMMENT ON COLUMN moment_sums.wx1 IS 'Sum of w * x^1.';
COMMENT ON COLUMN moment_sums.wx2 IS 'Sum of w * x^2.';
COMMENT ON COLUMN moment_sums.wx3 IS 'Sum of w * x^3.';
COMMENT ON COLUMN moment_sums.wx4 IS 'Sum of w * x^4.';
COMMENT ON COLUMN moment_sums.wx5 IS 'Sum of w * x^5.';
COMMENT ON COLUMN moment_sums.wx6 IS 'Sum of w * x^6.';
COMMENT ON COLUMN moment_sums.wx7 IS 'Sum of w * x^7.';
COMMENT ON COLUMN moment_sums.wx8 IS 'Sum of w * x^8.';
COMMENT ON COLUMN moment_sums.wyx0 IS 'Sum of w * y * x^0.';
COMMENT ON COLUMN moment_sums.wyx1 IS 'Sum of w * y * x^1.';
COMMENT ON COLUMN moment_sums.wyx2 IS 'Sum of w * y * x^2.';
COMMENT ON COLUMN moment_sums.wyx3 IS 'Sum of w * y * x^3.';
COMMENT ON COLUMN moment_sums.wyx4 IS 'Sum of w * y * x^4.';

CREATE TABLE bin_sums (
    occupation_id BIGINT USING COMPRESSION rle,
    arc_no INTEGER USING COMPRESSION bitpacking,
    by_elevation BOOLEAN USING COMPRESSION rle,
    is_outlier BOOLEAN USING COMPRESSION rle,
    bin_no TINYINT USING COMPRESSION bitpacking,
    n INTEGER USING COMPRESSION bitpacking,
    w FLOAT USING COMPRESSION uncompressed,
    wx FLOAT USING COMPRESSION uncompressed,
    wxx FLOAT USING COMPRESSION uncompressed,
    wy FLOAT USING COMPRESSION uncompressed,
    wxy FLOAT USING COMPRESSION uncompressed,
    wyy FLOAT USING COMPRESSION uncompressed
);
COMMENT ON TABLE bin_sums IS 'Sums by arc and bin: w is the weight, y the demeaned CMC, x the angle less the middle of the bin.';
COMMENT ON COLUMN bin_sums.occupation_id IS 'The occupation, as in occupation_records.';
COMMENT ON COLUMN bin_sums.arc_no IS 'The arc.';
COMMENT ON COLUMN bin_sums.by_elevation IS 'The angle is the elevation, not the nadir angle.';
COMMENT ON COLUMN bin_sums.is_outlier IS 'The sums are over the outliers, not over the other values.';
COMMENT ON COLUMN bin_sums.bin_no IS 'Counts bins of 1 degree in nadir angle, or of 5 degrees in elevation.';
COMMENT ON COLUMN bin_sums.n IS 'Number of values.';
COMMENT ON COLUMN bin_sums.w IS 'Sum of w.';
COMMENT ON COLUMN bin_sums.wx IS 'Sum of w * x.';
COMMENT ON COLUMN bin_sums.wxx IS 'Sum of w * x * x.';
COMMENT ON COLUMN bin_sums.wy IS 'Sum of w * y.';
COMMENT ON COLUMN bin_sums.wxy IS 'Sum of w * x * y.';
COMMENT ON COLUMN bin_sums.wyy IS 'Sum of w * y * y.';
