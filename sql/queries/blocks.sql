-- Grain: one row per SVN. SINEX tells more kinds of block apart than ANTEX, and the newer release wins.
SELECT svn, arg_max(block, (kind = 'sinex', release_ns, file_key)) AS block
FROM prn_assignments
JOIN model_files USING (file_key)
GROUP BY svn;
