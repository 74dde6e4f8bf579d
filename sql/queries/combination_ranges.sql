-- Grain: one row per curve and partner band of chosen_combinations, with peak-to-peak values.
WITH spans AS (
    SELECT
        subject, split, band, partner_band,
        max(ionosphere_free_m) - min(ionosphere_free_m) AS ionosphere_free_m,
        max(melbourne_wuebbena_cycles) - min(melbourne_wuebbena_cycles) AS melbourne_wuebbena_cycles,
        max(max(graphic_m)) OVER curve - min(min(graphic_m)) OVER curve AS graphic_m,
        max(tec_tecu) - min(tec_tecu) AS tec_tecu
    FROM chosen_combinations
    GROUP BY subject, split, band, partner_band
    WINDOW curve AS (PARTITION BY subject, split, band)
)
SELECT subject, band, partner_band, ionosphere_free_m, melbourne_wuebbena_cycles, graphic_m, tec_tecu, split
FROM spans
QUALIFY partner_band IS NOT NULL OR count(*) OVER (PARTITION BY subject, split, band) = 1
ORDER BY subject, split, band, partner_band;
