-- Grain: one row per system whose data are later than the newest metadata that name its satellites.
WITH released AS (
    SELECT prn[1] AS system, make_timestamp(max(release_ns) // 1000)::DATE AS released
    FROM prn_assignments
    JOIN model_files USING (file_key)
    GROUP BY system
),
observed AS (
    SELECT band[1] AS system, max(day) AS last_day
    FROM signal_counts
    JOIN occupations USING (occupation_id)
    GROUP BY system
)
SELECT system, released, last_day
FROM released
JOIN observed USING (system)
WHERE last_day > released
ORDER BY system;
