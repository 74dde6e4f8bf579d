-- Grain: one row per long arc, and with screened = false another for its outliers; the rows of an arc add up.
-- Sums over cmc_demeaned, kept at ingest: wxK sums w * x^K and wyxK sums w * y * x^K, with x less centre_deg.
CREATE OR REPLACE MACRO arc_moments(angle, min_span_deg, screened) AS TABLE
SELECT
    a.arc_id, a.station, a.svn, a.signal, a.band, s.is_outlier, s.centre_deg, s.n, s.wyy,
    s.wx0, s.wx1, s.wx2, s.wx3, s.wx4, s.wx5, s.wx6, s.wx7, s.wx8, s.wyx0, s.wyx1, s.wyx2, s.wyx3, s.wyx4
FROM all_moment_sums AS s
JOIN long_arcs(min_span_deg) AS a USING (occupation_id, arc_no)
WHERE s.by_elevation = (angle = 'elevation') AND NOT (screened AND s.is_outlier);
