-- Observations, stations and campaigns. Large tables have no keys, whose index would outweigh their data.

CREATE TABLE segments (
    segment_id BIGINT PRIMARY KEY,
    station VARCHAR,
    day DATE NOT NULL,
    first_epoch TIMESTAMP NOT NULL,
    last_epoch TIMESTAMP NOT NULL,
    n_rows BIGINT NOT NULL,
    step_ns BIGINT NOT NULL,
    scale INTEGER NOT NULL,
    snr_step INTEGER NOT NULL,
    archived BOOLEAN NOT NULL,
    rinex_version DOUBLE,
    marker VARCHAR,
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
    antenna_azimuth_deg DOUBLE NOT NULL,
    glonass_channels VARCHAR NOT NULL,
    pcv_applied_systems VARCHAR NOT NULL
);
COMMENT ON TABLE segments IS 'The observations of one file on one day under one header. Equal content is stored once.';
COMMENT ON COLUMN segments.segment_id IS 'Hash of header and values.';
COMMENT ON COLUMN segments.station IS 'The station that it was assigned to.';
COMMENT ON COLUMN segments.day IS 'Day in GPS time.';
COMMENT ON COLUMN segments.first_epoch IS 'First epoch, in GPS time.';
COMMENT ON COLUMN segments.last_epoch IS 'Last epoch.';
COMMENT ON COLUMN segments.n_rows IS 'Number of observations.';
COMMENT ON COLUMN segments.step_ns IS 'All epochs are whole multiples of this after midnight.';
COMMENT ON COLUMN segments.scale IS 'Stored units in a metre, a cycle or a dB-Hz.';
COMMENT ON COLUMN segments.snr_step IS 'All signal strengths are whole multiples of this many units.';
COMMENT ON COLUMN segments.archived IS 'The values are in the Parquet archive, not in observation_values.';
COMMENT ON COLUMN segments.rinex_version IS 'RINEX version of the file.';
COMMENT ON COLUMN segments.marker IS 'Marker name as written.';
COMMENT ON COLUMN segments.receiver IS 'Receiver type.';
COMMENT ON COLUMN segments.receiver_serial IS 'Receiver serial number.';
COMMENT ON COLUMN segments.firmware IS 'Receiver firmware.';
COMMENT ON COLUMN segments.antenna IS 'Antenna type, without the radome.';
COMMENT ON COLUMN segments.radome IS 'Radome code.';
COMMENT ON COLUMN segments.antenna_serial IS 'Antenna serial number.';
COMMENT ON COLUMN segments.antenna_height_m IS 'Height of the antenna reference point above the marker.';
COMMENT ON COLUMN segments.moving IS 'The antenna was not at rest.';
COMMENT ON COLUMN segments.corrected_with IS 'The product that gdvdb apply had put into the code values, if any.';
COMMENT ON COLUMN segments.x_m IS 'Earth-fixed x as the header gives it.';
COMMENT ON COLUMN segments.y_m IS 'Earth-fixed y as the header gives it.';
COMMENT ON COLUMN segments.z_m IS 'Earth-fixed z as the header gives it.';
COMMENT ON COLUMN segments.antenna_azimuth_deg IS 'Azimuth of the zero direction of the antenna.';
COMMENT ON COLUMN segments.glonass_channels IS 'The channel table of the header, such as R01=1 R02=-4.';
COMMENT ON COLUMN segments.pcv_applied_systems IS 'Systems whose phases the header calls corrected for antenna variations.';

CREATE TABLE file_segments (
    file_id BIGINT NOT NULL,
    segment_id BIGINT NOT NULL,
    name VARCHAR NOT NULL,
    name_rank TINYINT NOT NULL,
    PRIMARY KEY (file_id, segment_id)
);
COMMENT ON TABLE file_segments IS 'Which file holds which segment, and what it calls the station.';
COMMENT ON COLUMN file_segments.file_id IS 'The file, as in file_records.';
COMMENT ON COLUMN file_segments.segment_id IS 'The segment.';
COMMENT ON COLUMN file_segments.name IS 'Station name from the marker name or the file name.';
COMMENT ON COLUMN file_segments.name_rank IS 'How far that name can be trusted; the highest wins.';

CREATE TABLE series (
    segment_id BIGINT NOT NULL,
    series_no SMALLINT NOT NULL,
    prn VARCHAR NOT NULL,
    signal VARCHAR NOT NULL,
    phase_per_code DOUBLE NOT NULL
);
COMMENT ON TABLE series IS 'One row for each satellite and signal of a segment.';
COMMENT ON COLUMN series.segment_id IS 'The segment.';
COMMENT ON COLUMN series.series_no IS 'Counts the series of the segment from 0.';
COMMENT ON COLUMN series.prn IS 'Satellite, such as G05.';
COMMENT ON COLUMN series.signal IS 'Band digit and tracking mode, such as 1C.';
COMMENT ON COLUMN series.phase_per_code IS 'Predicts the phase from the code, so that only the rest is stored.';

CREATE TABLE observation_values (
    segment_id BIGINT USING COMPRESSION rle,
    series_no SMALLINT USING COMPRESSION rle,
    row_no INTEGER USING COMPRESSION bitpacking,
    step_shift BIGINT USING COMPRESSION rle,
    code_units BIGINT USING COMPRESSION bitpacking,
    phase_base BIGINT USING COMPRESSION rle,
    phase_rest INTEGER USING COMPRESSION bitpacking,
    snr_steps BIGINT USING COMPRESSION bitpacking,
    flags UTINYINT USING COMPRESSION rle
);
COMMENT ON TABLE observation_values IS 'Observations as whole numbers that pack well. Query the view observations.';
COMMENT ON COLUMN observation_values.segment_id IS 'The segment.';
COMMENT ON COLUMN observation_values.series_no IS 'The series within it.';
COMMENT ON COLUMN observation_values.row_no IS 'Counts the rows from 0. A steady count takes no room.';
COMMENT ON COLUMN observation_values.step_shift IS 'The epoch is row_no + step_shift steps after midnight; it changes only at gaps.';
COMMENT ON COLUMN observation_values.code_units IS 'Pseudorange times the scale of the segment.';
COMMENT ON COLUMN observation_values.phase_base IS 'Phase times the scale is floor(code_units * phase_per_code) + phase_base + phase_rest.';
COMMENT ON COLUMN observation_values.phase_rest IS 'The fast part of that sum; NULL if there is no phase.';
COMMENT ON COLUMN observation_values.snr_steps IS 'Signal strength in steps of snr_step; 0 if there is none.';
COMMENT ON COLUMN observation_values.flags IS 'Low four bits: the loss-of-lock digit. Higher bits: power failure, and breaks in epochs thinned out.';

CREATE TABLE repeats (
    segment_id BIGINT NOT NULL,
    row_no INTEGER NOT NULL,
    differs BOOLEAN NOT NULL
);
COMMENT ON TABLE repeats IS 'Observations that another segment of the station holds too. They are hidden, so that each counts once.';
COMMENT ON COLUMN repeats.segment_id IS 'The segment that gives way.';
COMMENT ON COLUMN repeats.row_no IS 'The row within it.';
COMMENT ON COLUMN repeats.differs IS 'Its code or phase differs from the row that counts.';

CREATE TABLE station_day_records (
    station_day_id BIGINT NOT NULL,
    station VARCHAR NOT NULL,
    day DATE NOT NULL,
    stale BOOLEAN NOT NULL,
    inputs_key BIGINT,
    orbit_keys BIGINT[]
);
COMMENT ON TABLE station_day_records IS 'One row for each station and day with observations.';
COMMENT ON COLUMN station_day_records.station_day_id IS 'Counts the station-days in the order of their arrival.';
COMMENT ON COLUMN station_day_records.station IS 'Nine characters where known, else four.';
COMMENT ON COLUMN station_day_records.day IS 'Day in GPS time.';
COMMENT ON COLUMN station_day_records.stale IS 'An input may have changed since the CMC were computed.';
COMMENT ON COLUMN station_day_records.inputs_key IS 'Hash of all that the present CMC were computed from.';
COMMENT ON COLUMN station_day_records.orbit_keys IS 'The orbit files among that, as in model_files.';

CREATE TABLE campaign_days (
    campaign VARCHAR NOT NULL,
    station VARCHAR NOT NULL,
    day DATE NOT NULL
);
COMMENT ON TABLE campaign_days IS 'A campaign is a named set of station-days.';
COMMENT ON COLUMN campaign_days.campaign IS 'Its name.';
COMMENT ON COLUMN campaign_days.station IS 'A station.';
COMMENT ON COLUMN campaign_days.day IS 'A day of that station.';

CREATE SEQUENCE station_day_ids START 1;
