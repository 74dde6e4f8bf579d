-- A segment with no marker name, as georinex leaves it, takes the name of one that has a marker name and its codes.
-- $segments and $twins are the candidates on either side.
WITH codes AS MATERIALIZED (
    SELECT segment_id, (epoch_us(epoch) + 500) // 1000 AS epoch_ms, prn, signal[1] AS band, code_m
    FROM stored_observations
    WHERE (segment_id IN $segments OR segment_id IN $twins) AND code_m IS NOT NULL
),
compared AS (
    SELECT
        one.segment_id, twin.segment_id AS twin_id, bool_or(abs(one.code_m - twin.code_m) < 0.0015) AS is_equal
    FROM codes AS one
    JOIN codes AS twin USING (epoch_ms, prn, band)
    WHERE one.segment_id IN $segments AND twin.segment_id IN $twins
    GROUP BY one.segment_id, twin.segment_id, epoch_ms, prn, band
),
twins AS (
    SELECT segment_id, twin_id FROM compared GROUP BY segment_id, twin_id HAVING avg(is_equal::INTEGER) > 0.5
)
SELECT twins.segment_id, arg_max(name, (name_rank, name)), max(name_rank)
FROM twins
JOIN file_segments ON file_segments.segment_id = twins.twin_id
GROUP BY twins.segment_id;
