-- Pairs of segments, one of them among $ids, that may hold the same data: with and without a marker name.
SELECT unmarked.segment_id, marked.segment_id
FROM segments AS unmarked
JOIN segments AS marked ON marked.day = unmarked.day AND marked.x_m IS NOT DISTINCT FROM unmarked.x_m
WHERE unmarked.marker IS NULL AND marked.marker IS NOT NULL
    AND unmarked.first_epoch <= marked.last_epoch AND marked.first_epoch <= unmarked.last_epoch
    AND (unmarked.segment_id IN $ids OR marked.segment_id IN $ids);
