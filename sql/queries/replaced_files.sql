-- What a new offer of $path replaces: earlier refusals, and, once it is $stored, an overrides file that was edited.
SELECT file_id
FROM file_records
WHERE path = $path AND (status = 'refused' OR ($stored AND (kind = 'overrides' OR file_id = $id)));
