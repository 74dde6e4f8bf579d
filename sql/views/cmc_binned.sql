-- Grain: one row per arc and bin of 1 degree in nadir angle: cmc_filtered, summed as arc_bins describes.
CREATE OR REPLACE VIEW cmc_binned AS
SELECT *, centre_deg + wx / nullif(w, 0) AS nadir_deg, wy / nullif(w, 0) AS cmc_m
FROM arc_bins('nadir', 10, true);
