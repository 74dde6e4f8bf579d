-- Grain: one row per code value in an arc. cmc_m holds one arbitrary constant per arc; a code delay counts positive.
CREATE OR REPLACE VIEW cmc AS
SELECT
    a.station, step_epoch(a.day, v.row_no + v.step_shift, a.step_ns) AS epoch, a.prn, a.svn, a.signal, a.band,
    a.partner_band, a.arc_id,
    g.elevation_mdeg / 1000 AS elevation_deg, g.azimuth_cdeg / 100 AS azimuth_deg, g.nadir_mdeg / 1000 AS nadir_deg,
    v.cmc_units / 10000 AS cmc_m,
    g.body_azimuth_ddeg / 10 AS body_azimuth_deg, pow(sin(radians(g.elevation_mdeg / 1000)), 2) AS weight,
    v.is_outlier, a.block, a.mean_m AS arc_mean_m, a.span_deg AS arc_span_deg, v.occupation_id
FROM all_cmc_values AS v
JOIN arcs AS a ON a.occupation_id = v.occupation_id AND a.arc_no = v.arc_no
JOIN all_geometry_values AS g
    ON g.occupation_id = v.occupation_id AND g.track_no = a.track_no
    AND g.row_no + g.step_shift = v.row_no + v.step_shift;
