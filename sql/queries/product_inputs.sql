-- The files behind the station-days in chosen_days: their observations, their orbits, and all metadata.
SELECT DISTINCT path, kind, sha256
FROM file_records
WHERE status != 'refused' AND (
    kind IN ('antex', 'sinex', 'overrides')
    OR file_key IN (SELECT unnest(orbit_keys) FROM station_day_records SEMI JOIN chosen_days_again USING (station, day))
    OR file_id IN (
        SELECT file_id FROM file_segments JOIN segments USING (segment_id) SEMI JOIN chosen_days USING (station, day)
    )
)
ORDER BY kind, path;
