-- How many observations of a station-day are in two files, and how many of those differ.
SELECT count(*), count(*) FILTER (differs)
FROM repeats
WHERE segment_id IN (SELECT segment_id FROM segments WHERE station = $station AND day = $day);
