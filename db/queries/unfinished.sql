-- The runs that have not completed, and their last finished stages.
SELECT run_id, status, name, stage, created_at
FROM run_summary
WHERE status <> 'completed'
ORDER BY number
