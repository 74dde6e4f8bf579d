-- The segments and occupations whose values lie in the Parquet archive.
SELECT segment_id AS part_id FROM segments WHERE archived
UNION ALL
SELECT occupation_id FROM occupation_records WHERE archived;
