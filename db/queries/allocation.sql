-- Who holds what after a run's last finished stage.
SELECT a.agent, a.good
FROM allocations a
JOIN run_summary r ON r.run_id = a.run_id AND r.stage = a.stage
WHERE a.run_id = :run
ORDER BY a.agent, a.good
