-- Grain: one row per satellite and band of chosen_arcs. An arc has no gap, so it covers all between its extremes.
-- A hole is a stretch of more than $tolerance_deg between nadir and the Earth's limb that no long arc covers.
WITH ordered AS (
    SELECT
        *,
        degrees(asin(6378137 / orbit_radius_m)) AS limb_deg,
        coalesce(max(max_nadir_deg) FILTER (is_long) OVER earlier, 0) AS reached_deg
    FROM (SELECT *, span_deg >= 10 AND NOT geostationary AS is_long FROM chosen_arcs)
    WINDOW earlier AS (PARTITION BY svn, band ORDER BY min_nadir_deg ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING)
),
summed AS (
    SELECT
        svn, band, string_agg(DISTINCT prn, ' ' ORDER BY prn) AS prn, any_value(block) AS block,
        bool_or(geostationary) AS geostationary, max(orbit_radius_m) AS orbit_radius_m, min(limb_deg) AS limb_deg,
        min(min_nadir_deg) FILTER (is_long) AS min_nadir_deg, max(max_nadir_deg) FILTER (is_long) AS max_nadir_deg,
        count(DISTINCT station) AS stations, count(DISTINCT day) AS days, count(*) FILTER (is_long) AS arcs,
        list(format('{:.1f}-{:.1f}', reached_deg, min_nadir_deg) ORDER BY min_nadir_deg)
            FILTER (is_long AND min_nadir_deg > reached_deg + $tolerance_deg) AS inner_holes
    FROM ordered
    GROUP BY svn, band
)
SELECT
    svn, prn, block, band, min_nadir_deg, max_nadir_deg, stations, days, arcs,
    nullif(concat_ws(', ', array_to_string(inner_holes, ', '), CASE
        WHEN coalesce(max_nadir_deg, 0) < limb_deg - $tolerance_deg
        THEN format('{:.1f}-{:.1f}', coalesce(max_nadir_deg, 0), limb_deg)
    END), '') AS holes_deg,
    geostationary, orbit_radius_m
FROM summed
ORDER BY svn, band;
