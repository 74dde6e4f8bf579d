-- Grain: one row per kind of thing that the catalog holds.
WITH counted (place, item, count, detail) AS (
    SELECT 1, kind || ' files', count(*), NULL FROM files WHERE status != 'refused' GROUP BY kind
    UNION ALL
    SELECT 2, 'stations', count(DISTINCT station), array_to_string(list(DISTINCT station ORDER BY station)[:8], ', ')
        || CASE WHEN count(DISTINCT station) > 8 THEN ' ...' ELSE '' END
    FROM station_day_records
    UNION ALL
    SELECT 3, 'station-days', count(*), min(day) || ' to ' || max(day) FROM station_day_records
    UNION ALL
    SELECT 4, 'observations', coalesce(sum(n_rows), 0) - (SELECT count(*) FROM repeats), NULL FROM segments
    UNION ALL
    SELECT 5, 'arcs', count(*), count(DISTINCT svn) || ' satellites on ' || count(DISTINCT band) || ' bands' FROM arcs
    UNION ALL
    SELECT 6, 'CMC values', coalesce(sum(n), 0), NULL FROM arcs
    UNION ALL
    SELECT 7, 'campaigns', count(*), string_agg(campaign, ', ' ORDER BY campaign) FROM campaigns
    UNION ALL
    SELECT 8, 'products', count(*), string_agg(name || '@' || version, ', ' ORDER BY name)
    FROM (SELECT name, max(version) AS version FROM products GROUP BY name)
)
SELECT item, count::BIGINT, detail FROM counted ORDER BY place, item;
