-- Grain: one row per version of a product.
CREATE OR REPLACE VIEW products AS
SELECT name, version, created, kind, options, reference, software, antennas, notes
FROM product_records;
