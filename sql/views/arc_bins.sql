-- Grain: one row per long arc and bin of 1 degree in nadir angle or 5 degrees in elevation.
-- Sums over cmc_demeaned, kept at ingest: w is the weight, y the CMC and x the angle less the bin's centre.
CREATE OR REPLACE MACRO arc_bins(angle, min_span_deg, screened) AS TABLE
SELECT
    a.arc_id, a.station, a.svn, a.signal, a.band,
    (s.bin_no + 0.5::DOUBLE) * CASE WHEN s.by_elevation THEN 5 ELSE 1 END AS centre_deg,
    sum(s.n)::BIGINT AS n, sum(s.w) AS w, sum(s.wx) AS wx, sum(s.wxx) AS wxx, sum(s.wy) AS wy, sum(s.wxy) AS wxy,
    sum(s.wyy) AS wyy
FROM all_bin_sums AS s
JOIN long_arcs(min_span_deg) AS a USING (occupation_id, arc_no)
WHERE s.by_elevation = (angle = 'elevation') AND NOT (screened AND s.is_outlier)
GROUP BY a.arc_id, a.station, a.svn, a.signal, a.band, s.by_elevation, s.bin_no;
