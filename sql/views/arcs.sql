-- Grain: one row per arc: a stretch of one code signal with no slip or gap on either phase.
CREATE OR REPLACE VIEW arcs AS
SELECT
    o.first_arc_id + a.arc_no AS arc_id, o.station, t.prn, t.svn, a.signal, a.band, a.start_epoch, a.end_epoch, a.n,
    (a.max_elevation_mdeg - a.min_elevation_mdeg) / 1000 AS span_deg, a.rms_m,
    a.partner_band, t.block, t.geostationary, o.day, o.antenna, o.receiver, o.corrected_with, a.started_by,
    a.min_elevation_mdeg / 1000 AS min_elevation_deg, a.max_elevation_mdeg / 1000 AS max_elevation_deg,
    a.min_nadir_mdeg / 1000 AS min_nadir_deg, a.max_nadir_mdeg / 1000 AS max_nadir_deg,
    a.n_outliers, a.weight, a.mean_m, a.n_high, a.rate_squares, a.rate_products,
    -- BeiDou-2's own GDV would make a good station look noisy, so its slope in elevation does not count.
    CASE WHEN t.prn LIKE 'C%' AND coalesce(t.block, 'BDS-2') LIKE 'BDS-2%'
        THEN a.detrended_squares_high_m2 ELSE a.squares_high_m2 END::DOUBLE AS squares_high_m2,
    t.orbit_radius_m, a.satellite_z_m, a.receiver_up_m, a.receiver_l1_up_m, a.satellite_note, a.receiver_note,
    occupation_id, track_no, a.arc_no, o.step_ns
FROM arc_records AS a
JOIN tracks AS t USING (occupation_id, track_no)
JOIN occupations AS o USING (occupation_id);
