-- Grain: one row per receiver antenna type and band, from the newest ANTEX file that lists the type.
SELECT antenna || ' ' || radome AS subject, band, offset_m[3] AS up_m
FROM antenna_patterns
JOIN model_files USING (file_key)
WHERE radome IS NOT NULL AND serial = ''
QUALIFY rank() OVER (PARTITION BY antenna, radome ORDER BY release_ns DESC, file_key DESC) = 1;
