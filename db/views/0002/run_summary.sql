SELECT
    r.id AS run_id,
    -- A writer renews its lease every few seconds. One that was killed cannot say so itself.
    CASE
        WHEN r.status = 'running' AND coalesce(l.beat_at, 0) < {now} - 30 THEN 'interrupted'
        ELSE r.status
    END AS status,
    r.seed,
    a.nsw,
    a.served,
    a.nsw_served,
    a.upper_bound,
    a.gap,
    a.stage,
    r.name,
    r.created_at,
    r.number,
    i.hash AS instance_hash,
    a.output_hash AS digest,
    r.doubts
FROM runs r
JOIN instances i ON i.id = r.instance_id
LEFT JOIN leases l ON l.run_id = r.id
LEFT JOIN attempts a ON a.id = (
    SELECT max(id) FROM attempts WHERE run_id = r.id AND status = 'completed'
)
