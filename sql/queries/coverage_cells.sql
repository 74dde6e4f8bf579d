-- Grain: one row per satellite, band and degree of nadir angle that some long arc of chosen_arcs touches.
WITH touched AS (
    SELECT
        svn, band, station, unnest(generate_series(floor(min_nadir_deg)::BIGINT, floor(max_nadir_deg)::BIGINT)) AS bin
    FROM chosen_arcs
    WHERE span_deg >= 10 AND NOT geostationary
)
SELECT svn, band, bin + 0.5::DOUBLE AS nadir_deg, count(DISTINCT station) AS stations, count(*) AS arcs
FROM touched
GROUP BY svn, band, bin
ORDER BY svn, band, bin;
