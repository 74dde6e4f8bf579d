-- Grain: one row per curve of a product.
CREATE OR REPLACE MACRO peak_to_peak(label) AS TABLE
SELECT
    subject, band, split, block, angle, min(angle_deg) AS from_deg, max(angle_deg) AS to_deg,
    max(correction_m) - min(correction_m) AS peak_to_peak_m
FROM product_rows(label)
GROUP BY subject, band, split, block, angle;
