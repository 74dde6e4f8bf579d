-- Grain: one row per arc and bin of 5 degrees in elevation: cmc_filtered, summed as arc_bins describes.
CREATE OR REPLACE VIEW cmc_binned_elevation AS
SELECT *, centre_deg + wx / nullif(w, 0) AS elevation_deg, wy / nullif(w, 0) AS cmc_m
FROM arc_bins('elevation', 10, true);
