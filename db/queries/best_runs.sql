-- The best completed run of each instance.
SELECT name, run_id, seed, served, nsw_served, gap
FROM (
    SELECT r.*, row_number() OVER (
        PARTITION BY instance_hash ORDER BY served DESC, nsw_served DESC, number
    ) AS place
    FROM run_summary r
    WHERE status = 'completed'
) ranked
WHERE place = 1
ORDER BY name, number
