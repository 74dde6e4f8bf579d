-- The observations of the segments $segments between $first and $last that a better segment holds too.
-- Uncorrected data come first, then RINEX 3 and 4, then a header that names the antenna, then the larger segment:
-- the order of ingest plays no part. Converters round epochs differently, so the millisecond decides.
INSERT INTO repeats
WITH ranked AS (
    SELECT
        segment_id, coalesce(rinex_version, 3) < 3 AS is_rinex2,
        row_number() OVER (
            ORDER BY corrected_with IS NOT NULL, is_rinex2, antenna IS NULL, n_rows DESC, marker IS NULL, segment_id
        ) AS rank
    FROM segments
    WHERE segment_id IN $segments
),
candidates AS MATERIALIZED (
    SELECT
        segment_id, row_no, rank, is_rinex2, (epoch_us(epoch) + 500) // 1000 AS epoch_ms, prn, signal, code_m,
        phase_cycles
    FROM stored_observations
    JOIN ranked USING (segment_id)
    WHERE segment_id IN $segments AND epoch BETWEEN $first AND $last
),
pairs AS MATERIALIZED (
    SELECT
        lesser.segment_id, lesser.row_no, lesser.prn, lesser.signal,
        better.segment_id AS better_id, better.signal AS better_signal,
        abs(lesser.code_m - better.code_m) AS code_off_m,
        abs(lesser.phase_cycles - better.phase_cycles) AS phase_off_cycles
    FROM candidates AS lesser
    JOIN candidates AS better
        ON better.epoch_ms = lesser.epoch_ms AND better.prn = lesser.prn AND better.signal[1] = lesser.signal[1]
    WHERE better.rank < lesser.rank AND (better.signal = lesser.signal OR better.is_rinex2 != lesser.is_rinex2)
),
-- RINEX 2 names no tracking mode, so there the codes of a whole series tell that it is the same signal.
renamed AS (
    SELECT segment_id, prn, signal, better_id, better_signal
    FROM pairs
    WHERE signal != better_signal
    GROUP BY segment_id, prn, signal, better_id, better_signal
    HAVING avg((code_off_m < 0.01)::INTEGER) > 0.5
)
SELECT
    segment_id, row_no,
    coalesce(bool_or(signal = better_signal AND (code_off_m > 0 OR phase_off_cycles > 0)), false)
FROM pairs
LEFT JOIN renamed USING (segment_id, prn, signal, better_id, better_signal)
WHERE signal = better_signal OR renamed.better_id IS NOT NULL
GROUP BY segment_id, row_no
ORDER BY segment_id, row_no;
