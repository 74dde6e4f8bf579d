-- Grain: one row per file that holds some station-day of chosen_days, with the first of its others, if it has any.
SELECT file_id, min(station || ' on ' || day) FILTER (chosen.station IS NULL) AS other
FROM file_segments
JOIN segments USING (segment_id)
LEFT JOIN chosen_days AS chosen USING (station, day)
GROUP BY file_id
HAVING count(chosen.station) > 0;
