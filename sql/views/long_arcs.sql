-- Grain: one row per arc that an estimate may use: it spans enough elevation, and its satellite moves.
CREATE OR REPLACE MACRO long_arcs(min_span_deg) AS TABLE
SELECT * FROM arcs WHERE span_deg >= min_span_deg AND NOT geostationary;
