-- Partial copies under $path that the whole file $id makes needless: it has more rows on each of their station-days.
WITH held AS (
    SELECT file_id, station, day, sum(n_rows) AS n_rows
    FROM file_segments
    JOIN segments USING (segment_id)
    WHERE file_id = $id OR file_id IN (SELECT file_id FROM file_records WHERE path = $path AND status = 'partial')
    GROUP BY file_id, station, day
)
SELECT partial.file_id
FROM held AS partial
LEFT JOIN held AS whole ON whole.file_id = $id AND whole.station = partial.station AND whole.day = partial.day
WHERE partial.file_id != $id
GROUP BY partial.file_id
HAVING bool_and(coalesce(whole.n_rows, 0) >= partial.n_rows);
