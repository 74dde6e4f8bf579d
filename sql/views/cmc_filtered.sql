-- Grain: as cmc. The demeaned values that a default solve starts from: arcs that span 10 degrees, no outliers.
CREATE OR REPLACE VIEW cmc_filtered AS
SELECT * FROM cmc_demeaned SEMI JOIN long_arcs(10) USING (arc_id) WHERE NOT is_outlier;
