-- The observations of the segments $segments between $first and $last that a better segment holds too.
-- Uncorrected data come first, then RINEX 3 and 4, then the larger segment: the order of ingest plays no part.
INSERT INTO repeats
WITH ranked AS (
    SELECT
        segment_id, coalesce(rinex_version, 3) < 3 AS is_rinex2,
        row_number() OVER (ORDER BY corrected_with IS NOT NULL, is_rinex2, n_rows DESC, segment_id) AS rank
    FROM segments
    WHERE segment_id IN $segments
),
candidates AS MATERIALIZED (
    SELECT segment_id, row_no, rank, is_rinex2, epoch, prn, signal, code_m, phase_cycles
    FROM stored_observations
    JOIN ranked USING (segment_id)
    WHERE segment_id IN $segments AND epoch BETWEEN $first AND $last
)
SELECT
    lesser.segment_id, lesser.row_no,
    coalesce(bool_or(lesser.signal = better.signal
        AND (lesser.code_m != better.code_m OR lesser.phase_cycles != better.phase_cycles)), false)
FROM candidates AS lesser
JOIN candidates AS better
    ON better.epoch = lesser.epoch AND better.prn = lesser.prn AND better.signal[1] = lesser.signal[1]
WHERE better.rank < lesser.rank
    -- RINEX 2 names no tracking mode, so there the value tells that it is the same observation.
    AND (better.signal = lesser.signal OR (lesser.is_rinex2 AND NOT better.is_rinex2 AND better.code_m = lesser.code_m))
GROUP BY lesser.segment_id, lesser.row_no
ORDER BY lesser.segment_id, lesser.row_no;
