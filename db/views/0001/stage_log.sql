SELECT
    run_id, stage, attempt, status, seconds, input_hash, output_hash,
    value_queries, demand_queries, xos_queries,
    position, served, nsw, nsw_served, ended_at, code_version, error
FROM attempts
