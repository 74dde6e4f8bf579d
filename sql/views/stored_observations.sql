-- Grain: one row per observation of each segment, with those that another segment repeats.
CREATE OR REPLACE VIEW stored_observations AS
SELECT
    segments.station,
    step_epoch(segments.day, v.row_no + v.step_shift, segments.step_ns) AS epoch,
    series.prn,
    series.signal,
    v.code_units / segments.scale AS code_m,
    (floor(coalesce(v.code_units, 0) * series.phase_per_code) + v.phase_base + v.phase_rest) / segments.scale
        AS phase_cycles,
    CASE WHEN v.phase_rest IS NOT NULL THEN (v.flags & 15)::TINYINT END AS lli,
    nullif(v.snr_steps, 0) * segments.snr_step / segments.scale AS snr_dbhz,
    segment_id,
    v.row_no
FROM all_observation_values AS v
JOIN series USING (segment_id, series_no)
JOIN segments USING (segment_id);
