-- Products. They hold copies of their provenance, so that removing data leaves them whole.

CREATE TABLE product_records (
    name VARCHAR NOT NULL,
    version INTEGER NOT NULL,
    created TIMESTAMP NOT NULL,
    kind VARCHAR NOT NULL,
    reference VARCHAR NOT NULL,
    options VARCHAR NOT NULL,
    software VARCHAR NOT NULL,
    antennas VARCHAR[] NOT NULL,
    notes VARCHAR[] NOT NULL,
    PRIMARY KEY (name, version)
);
COMMENT ON TABLE product_records IS 'One row for each version of a product. A version never changes.';
COMMENT ON COLUMN product_records.name IS 'Name of the product.';
COMMENT ON COLUMN product_records.version IS 'Its version, from 1.';
COMMENT ON COLUMN product_records.created IS 'When it was written, in UTC.';
COMMENT ON COLUMN product_records.kind IS 'relative, absolute or joint.';
COMMENT ON COLUMN product_records.reference IS 'phase-centre, centre-of-mass or l1-phase-centre.';
COMMENT ON COLUMN product_records.options IS 'How it was made, as JSON.';
COMMENT ON COLUMN product_records.software IS 'Version of gdvdb.';
COMMENT ON COLUMN product_records.antennas IS 'The receiver antenna types that it was made with.';
COMMENT ON COLUMN product_records.notes IS 'Assumptions and warnings.';

CREATE TABLE product_curves (
    name VARCHAR NOT NULL,
    version INTEGER NOT NULL,
    subject VARCHAR NOT NULL,
    band VARCHAR NOT NULL,
    split VARCHAR,
    angle VARCHAR NOT NULL,
    block VARCHAR,
    model VARCHAR NOT NULL,
    nodes_deg DOUBLE[] NOT NULL,
    coefficients_m DOUBLE[] NOT NULL,
    covariance_m2 DOUBLE[] NOT NULL,
    formal_covariance_m2 DOUBLE[] NOT NULL,
    node_sigmas_m DOUBLE[] NOT NULL,
    from_deg DOUBLE NOT NULL,
    to_deg DOUBLE NOT NULL,
    anchor_deg DOUBLE,
    orbit_radius_m DOUBLE,
    satellite_z_m DOUBLE,
    receiver_up_m DOUBLE,
    receiver_l1_up_m DOUBLE,
    nadir_term_m DOUBLE NOT NULL,
    elevation_term_m DOUBLE NOT NULL,
    n BIGINT,
    n_arcs INTEGER,
    stations VARCHAR[] NOT NULL,
    rms_m DOUBLE,
    clustered_by VARCHAR
);
COMMENT ON TABLE product_curves IS 'One row for each curve, with all that is needed to evaluate it and its covariance.';
COMMENT ON COLUMN product_curves.name IS 'Name of the product.';
COMMENT ON COLUMN product_curves.version IS 'Its version, from 1.';
COMMENT ON COLUMN product_curves.subject IS 'SVN, block, system letter, or antenna and radome.';
COMMENT ON COLUMN product_curves.band IS 'ANTEX band code.';
COMMENT ON COLUMN product_curves.split IS 'The day, station, receiver, antenna or signal, if the product is split.';
COMMENT ON COLUMN product_curves.angle IS 'nadir or elevation.';
COMMENT ON COLUMN product_curves.block IS 'Block of the satellites, if they share one.';
COMMENT ON COLUMN product_curves.model IS 'polyN, linear:STEP, or table for an imported curve.';
COMMENT ON COLUMN product_curves.nodes_deg IS 'Nodes of a piecewise linear curve; empty for a polynomial.';
COMMENT ON COLUMN product_curves.coefficients_m IS 'Values at the nodes, or factors of the powers of the angle mapped from the covered range to -1..1.';
COMMENT ON COLUMN product_curves.covariance_m2 IS 'Covariance of the coefficients, row by row; empty for an imported curve.';
COMMENT ON COLUMN product_curves.formal_covariance_m2 IS 'The same if errors were uncorrelated.';
COMMENT ON COLUMN product_curves.node_sigmas_m IS 'Sigmas at the nodes of an imported curve, if it had any.';
COMMENT ON COLUMN product_curves.from_deg IS 'Start of the covered range.';
COMMENT ON COLUMN product_curves.to_deg IS 'End of the covered range.';
COMMENT ON COLUMN product_curves.anchor_deg IS 'The angle at which the curve is zero; NULL for an imported curve that is taken as it is.';
COMMENT ON COLUMN product_curves.orbit_radius_m IS 'Mean orbit radius, which links nadir angle and elevation.';
COMMENT ON COLUMN product_curves.satellite_z_m IS 'Mean phase centre offset of the satellites towards the Earth.';
COMMENT ON COLUMN product_curves.receiver_up_m IS 'Mean upward phase centre offset of the receiver antennas.';
COMMENT ON COLUMN product_curves.receiver_l1_up_m IS 'The same on GPS L1.';
COMMENT ON COLUMN product_curves.nadir_term_m IS 'This times the cosine of the nadir angle is added, for a reference other than the phase centre.';
COMMENT ON COLUMN product_curves.elevation_term_m IS 'Likewise, times the sine of the elevation.';
COMMENT ON COLUMN product_curves.n IS 'Number of CMC values.';
COMMENT ON COLUMN product_curves.n_arcs IS 'Number of arcs.';
COMMENT ON COLUMN product_curves.stations IS 'The stations that contributed.';
COMMENT ON COLUMN product_curves.rms_m IS 'Weighted RMS of the residuals.';
COMMENT ON COLUMN product_curves.clustered_by IS 'What the sigmas treat as independent: station or arc.';

CREATE TABLE product_values (
    name VARCHAR NOT NULL,
    version INTEGER NOT NULL,
    subject VARCHAR NOT NULL,
    band VARCHAR NOT NULL,
    split VARCHAR,
    angle VARCHAR NOT NULL,
    angle_deg DOUBLE NOT NULL,
    correction_m DOUBLE,
    sigma_m DOUBLE
);
COMMENT ON TABLE product_values IS 'The curves at each whole degree and at their nodes. Query the view gdv.';
COMMENT ON COLUMN product_values.name IS 'Name of the product.';
COMMENT ON COLUMN product_values.version IS 'Its version, from 1.';
COMMENT ON COLUMN product_values.subject IS 'SVN, block, system letter, or antenna and radome.';
COMMENT ON COLUMN product_values.band IS 'ANTEX band code.';
COMMENT ON COLUMN product_values.split IS 'The day, station, receiver, antenna or signal, if the product is split.';
COMMENT ON COLUMN product_values.angle IS 'nadir or elevation.';
COMMENT ON COLUMN product_values.angle_deg IS 'The angle.';
COMMENT ON COLUMN product_values.correction_m IS 'To be added to the code observation; NULL outside the covered range.';
COMMENT ON COLUMN product_values.sigma_m IS 'Its standard deviation.';

CREATE TABLE product_inputs (
    name VARCHAR NOT NULL,
    version INTEGER NOT NULL,
    path VARCHAR NOT NULL,
    kind VARCHAR NOT NULL,
    sha256 VARCHAR
);
COMMENT ON TABLE product_inputs IS 'The files and products that a version was made from.';
COMMENT ON COLUMN product_inputs.name IS 'Name of the product.';
COMMENT ON COLUMN product_inputs.version IS 'Its version, from 1.';
COMMENT ON COLUMN product_inputs.path IS 'Path of a file, or NAME@VERSION of a product.';
COMMENT ON COLUMN product_inputs.kind IS 'Kind of the file, or product.';
COMMENT ON COLUMN product_inputs.sha256 IS 'Hash of the file.';

CREATE TABLE product_left_out (
    name VARCHAR NOT NULL,
    version INTEGER NOT NULL,
    what VARCHAR NOT NULL,
    item VARCHAR NOT NULL,
    band VARCHAR,
    reason VARCHAR NOT NULL,
    n BIGINT
);
COMMENT ON TABLE product_left_out IS 'What a version left out, and why.';
COMMENT ON COLUMN product_left_out.name IS 'Name of the product.';
COMMENT ON COLUMN product_left_out.version IS 'Its version, from 1.';
COMMENT ON COLUMN product_left_out.what IS 'station, satellite, arcs, values, day or curve.';
COMMENT ON COLUMN product_left_out.item IS 'Which.';
COMMENT ON COLUMN product_left_out.band IS 'On which band, if only on one.';
COMMENT ON COLUMN product_left_out.reason IS 'Why.';
COMMENT ON COLUMN product_left_out.n IS 'Number of CMC values.';

CREATE TABLE product_equipment (
    name VARCHAR NOT NULL,
    version INTEGER NOT NULL,
    station VARCHAR NOT NULL,
    day DATE NOT NULL,
    antenna VARCHAR,
    antenna_serial VARCHAR,
    receiver VARCHAR,
    receiver_serial VARCHAR,
    firmware VARCHAR
);
COMMENT ON TABLE product_equipment IS 'The equipment of each station-day in a version, for telling its changes from those of satellites.';
COMMENT ON COLUMN product_equipment.name IS 'Name of the product.';
COMMENT ON COLUMN product_equipment.version IS 'Its version, from 1.';
COMMENT ON COLUMN product_equipment.station IS 'A station.';
COMMENT ON COLUMN product_equipment.day IS 'A day.';
COMMENT ON COLUMN product_equipment.antenna IS 'Antenna type and radome.';
COMMENT ON COLUMN product_equipment.antenna_serial IS 'Antenna serial number.';
COMMENT ON COLUMN product_equipment.receiver IS 'Receiver type.';
COMMENT ON COLUMN product_equipment.receiver_serial IS 'Receiver serial number.';
COMMENT ON COLUMN product_equipment.firmware IS 'Receiver firmware.';
