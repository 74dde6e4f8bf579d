-- Grain: one row per CMC value of the occupation $occupation that is in an arc of chosen_arcs and no outlier.
SELECT arc_id, band, epoch, elevation_deg, azimuth_deg, nadir_deg, weight, cmc_m
FROM cmc_demeaned
SEMI JOIN chosen_arcs USING (arc_id)
WHERE occupation_id = $occupation AND NOT is_outlier AND elevation_deg >= $mask_deg;
