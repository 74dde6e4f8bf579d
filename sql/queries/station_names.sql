-- Each segment that some file gives one of the site codes $codes, with the best name that any file gives it.
WITH named AS (
    SELECT segment_id, arg_max(name, (name_rank, name)) AS name, max(name_rank) AS name_rank
    FROM file_segments
    WHERE segment_id IN (SELECT segment_id FROM file_segments WHERE name[:4] IN $codes)
    GROUP BY segment_id
)
SELECT segment_id, name, name_rank, station, day, marker, antenna_serial, receiver_serial, x_m, y_m, z_m
FROM segments
JOIN named USING (segment_id)
ORDER BY first_epoch, segment_id;
