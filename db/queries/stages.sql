-- A run's attempts at each stage, with welfare, time and oracle queries.
SELECT stage, attempt, status, served, nsw_served, seconds, value_queries, demand_queries, xos_queries
FROM stage_log
WHERE run_id = :run
ORDER BY position, attempt
