-- Grain: one row per file offered to ingest.
CREATE OR REPLACE VIEW files AS
SELECT path, kind, status, message, sha256, size_bytes, ingested
FROM file_records;
