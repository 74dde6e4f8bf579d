-- Files, orbits and metadata. A released migration is never edited: add the next number.

CREATE TABLE schema_version (
    version INTEGER PRIMARY KEY,
    software VARCHAR NOT NULL
);
COMMENT ON TABLE schema_version IS 'One row for each migration applied. The highest version is the format of the catalog.';
COMMENT ON COLUMN schema_version.version IS 'Number of the migration.';
COMMENT ON COLUMN schema_version.software IS 'Version of gdvdb that applied it.';

CREATE TABLE settings (
    name VARCHAR PRIMARY KEY,
    value VARCHAR NOT NULL
);
COMMENT ON TABLE settings IS 'What the views were last made from.';
COMMENT ON COLUMN settings.name IS 'Name of the setting.';
COMMENT ON COLUMN settings.value IS 'Its value.';

CREATE TABLE file_records (
    file_id BIGINT PRIMARY KEY,
    path VARCHAR NOT NULL,
    kind VARCHAR NOT NULL,
    status VARCHAR NOT NULL CHECK (status IN ('ok', 'partial', 'refused')),
    message VARCHAR,
    sha256 VARCHAR,
    size_bytes BIGINT,
    file_key BIGINT,
    ingested TIMESTAMP NOT NULL
);
COMMENT ON TABLE file_records IS 'One row for each file offered to ingest.';
COMMENT ON COLUMN file_records.file_id IS 'Hash of path, content and thinning.';
COMMENT ON COLUMN file_records.path IS 'Absolute path; a zip member follows the path of its archive.';
COMMENT ON COLUMN file_records.kind IS 'observation, navigation, sp3, antex, sinex, overrides or unknown.';
COMMENT ON COLUMN file_records.status IS 'ok, partial (a part is lost) or refused.';
COMMENT ON COLUMN file_records.message IS 'What was lost, repaired or assumed, or why the file was refused.';
COMMENT ON COLUMN file_records.sha256 IS 'Hash of the file as it lies on disk.';
COMMENT ON COLUMN file_records.size_bytes IS 'Size on disk.';
COMMENT ON COLUMN file_records.file_key IS 'For orbits and metadata: its content, as in model_files.';
COMMENT ON COLUMN file_records.ingested IS 'When it was stored, in UTC.';

CREATE TABLE model_files (
    file_key BIGINT PRIMARY KEY,
    kind VARCHAR NOT NULL,
    release_ns BIGINT,
    interval_s DOUBLE,
    first_ns BIGINT,
    last_ns BIGINT
);
COMMENT ON TABLE model_files IS 'One row for each distinct content of an orbit or metadata file.';
COMMENT ON COLUMN model_files.file_key IS 'Hash of the unpacked content.';
COMMENT ON COLUMN model_files.kind IS 'As in file_records.';
COMMENT ON COLUMN model_files.release_ns IS 'For metadata: when it was released, in nanoseconds since 1970. The newer wins.';
COMMENT ON COLUMN model_files.interval_s IS 'For SP3: the step between nodes.';
COMMENT ON COLUMN model_files.first_ns IS 'For orbits: the first epoch, in nanoseconds of GPS time since 1970.';
COMMENT ON COLUMN model_files.last_ns IS 'For orbits: the last epoch.';

CREATE TABLE orbit_nodes (
    file_key BIGINT NOT NULL,
    prn VARCHAR NOT NULL,
    epoch_ns BIGINT NOT NULL,
    x_m DOUBLE,
    y_m DOUBLE,
    z_m DOUBLE,
    clock_s DOUBLE,
    manoeuvre BOOLEAN NOT NULL
);
COMMENT ON TABLE orbit_nodes IS 'Precise orbits.';
COMMENT ON COLUMN orbit_nodes.file_key IS 'The content it came from, as in model_files.';
COMMENT ON COLUMN orbit_nodes.prn IS 'Satellite, such as G05.';
COMMENT ON COLUMN orbit_nodes.epoch_ns IS 'Nanoseconds of GPS time since 1970.';
COMMENT ON COLUMN orbit_nodes.x_m IS 'Earth-fixed x of the centre of mass.';
COMMENT ON COLUMN orbit_nodes.y_m IS 'Earth-fixed y of the centre of mass.';
COMMENT ON COLUMN orbit_nodes.z_m IS 'Earth-fixed z of the centre of mass.';
COMMENT ON COLUMN orbit_nodes.clock_s IS 'Satellite clock offset, if given.';
COMMENT ON COLUMN orbit_nodes.manoeuvre IS 'The file marks a manoeuvre before this node.';

CREATE TABLE ephemerides (
    file_key BIGINT NOT NULL,
    prn VARCHAR NOT NULL,
    toe_ns BIGINT NOT NULL,
    message VARCHAR,
    healthy BOOLEAN,
    channel TINYINT,
    elements DOUBLE[]
);
COMMENT ON TABLE ephemerides IS 'Broadcast orbits.';
COMMENT ON COLUMN ephemerides.file_key IS 'The content it came from, as in model_files.';
COMMENT ON COLUMN ephemerides.prn IS 'Satellite, such as G05.';
COMMENT ON COLUMN ephemerides.toe_ns IS 'Time of ephemeris, in nanoseconds of GPS time since 1970.';
COMMENT ON COLUMN ephemerides.message IS 'Kind of navigation message.';
COMMENT ON COLUMN ephemerides.healthy IS 'The record calls the satellite healthy.';
COMMENT ON COLUMN ephemerides.channel IS 'GLONASS frequency channel.';
COMMENT ON COLUMN ephemerides.elements IS 'Orbit and clock parameters, laid out as gdvdb.formats.rinex_nav describes.';

CREATE TABLE antenna_patterns (
    file_key BIGINT NOT NULL,
    antenna VARCHAR,
    radome VARCHAR,
    serial VARCHAR,
    prn VARCHAR,
    svn VARCHAR,
    valid_from_ns BIGINT,
    valid_until_ns BIGINT,
    band VARCHAR,
    offset_m DOUBLE[],
    zenith_first_deg DOUBLE,
    zenith_step_deg DOUBLE,
    zenith_count INTEGER,
    azimuth_step_deg DOUBLE,
    variations_m FLOAT[]
);
COMMENT ON TABLE antenna_patterns IS 'Phase centre models: one row for each ANTEX entry and band.';
COMMENT ON COLUMN antenna_patterns.file_key IS 'The content it came from, as in model_files.';
COMMENT ON COLUMN antenna_patterns.antenna IS 'Receiver antenna type, or satellite block as ANTEX spells it.';
COMMENT ON COLUMN antenna_patterns.radome IS 'Radome of a receiver antenna.';
COMMENT ON COLUMN antenna_patterns.serial IS 'Serial number; empty for a type mean.';
COMMENT ON COLUMN antenna_patterns.prn IS 'PRN of a satellite.';
COMMENT ON COLUMN antenna_patterns.svn IS 'SVN of a satellite.';
COMMENT ON COLUMN antenna_patterns.valid_from_ns IS 'Start, in nanoseconds of GPS time since 1970; NULL is open.';
COMMENT ON COLUMN antenna_patterns.valid_until_ns IS 'End, likewise.';
COMMENT ON COLUMN antenna_patterns.band IS 'ANTEX band code.';
COMMENT ON COLUMN antenna_patterns.offset_m IS 'Phase centre offset: north, east, up; or body x, y, z.';
COMMENT ON COLUMN antenna_patterns.zenith_first_deg IS 'First zenith or nadir angle of the grid.';
COMMENT ON COLUMN antenna_patterns.zenith_step_deg IS 'Step of that angle.';
COMMENT ON COLUMN antenna_patterns.zenith_count IS 'Number of those angles.';
COMMENT ON COLUMN antenna_patterns.azimuth_step_deg IS 'Step in azimuth; 0 if the variations do not depend on it.';
COMMENT ON COLUMN antenna_patterns.variations_m IS 'Phase centre variations, one azimuth after the other.';

CREATE TABLE prn_assignments (
    file_key BIGINT NOT NULL,
    svn VARCHAR NOT NULL,
    prn VARCHAR NOT NULL,
    block VARCHAR,
    valid_from_ns BIGINT,
    valid_until_ns BIGINT
);
COMMENT ON TABLE prn_assignments IS 'Which spacecraft used a PRN when, by SINEX or ANTEX.';
COMMENT ON COLUMN prn_assignments.file_key IS 'The content it came from, as in model_files.';
COMMENT ON COLUMN prn_assignments.svn IS 'Space vehicle number, such as G050.';
COMMENT ON COLUMN prn_assignments.prn IS 'PRN, such as G05.';
COMMENT ON COLUMN prn_assignments.block IS 'Block, as metadata SINEX spells it.';
COMMENT ON COLUMN prn_assignments.valid_from_ns IS 'Start, in nanoseconds of GPS time since 1970; NULL is open.';
COMMENT ON COLUMN prn_assignments.valid_until_ns IS 'End, likewise.';

CREATE TABLE glonass_channels (
    file_key BIGINT NOT NULL,
    svn VARCHAR NOT NULL,
    channel TINYINT NOT NULL,
    valid_from_ns BIGINT,
    valid_until_ns BIGINT
);
COMMENT ON TABLE glonass_channels IS 'GLONASS frequency channels, by SINEX.';
COMMENT ON COLUMN glonass_channels.file_key IS 'The content it came from, as in model_files.';
COMMENT ON COLUMN glonass_channels.svn IS 'Space vehicle number.';
COMMENT ON COLUMN glonass_channels.channel IS 'Frequency channel.';
COMMENT ON COLUMN glonass_channels.valid_from_ns IS 'Start, in nanoseconds of GPS time since 1970; NULL is open.';
COMMENT ON COLUMN glonass_channels.valid_until_ns IS 'End, likewise.';

CREATE TABLE overrides (
    file_key BIGINT NOT NULL,
    station VARCHAR NOT NULL,
    valid_from_ns BIGINT,
    valid_until_ns BIGINT,
    antenna VARCHAR,
    radome VARCHAR,
    receiver VARCHAR,
    x_m DOUBLE,
    y_m DOUBLE,
    z_m DOUBLE
);
COMMENT ON TABLE overrides IS 'Corrections to wrong headers. NULL keeps what the header says.';
COMMENT ON COLUMN overrides.file_key IS 'The content it came from, as in model_files.';
COMMENT ON COLUMN overrides.station IS 'Four or nine characters.';
COMMENT ON COLUMN overrides.valid_from_ns IS 'Start, in nanoseconds of GPS time since 1970; NULL is open.';
COMMENT ON COLUMN overrides.valid_until_ns IS 'End, likewise.';
COMMENT ON COLUMN overrides.antenna IS 'Antenna type.';
COMMENT ON COLUMN overrides.radome IS 'Radome code.';
COMMENT ON COLUMN overrides.receiver IS 'Receiver type.';
COMMENT ON COLUMN overrides.x_m IS 'Earth-fixed x of the station.';
COMMENT ON COLUMN overrides.y_m IS 'Earth-fixed y of the station.';
COMMENT ON COLUMN overrides.z_m IS 'Earth-fixed z of the station.';
