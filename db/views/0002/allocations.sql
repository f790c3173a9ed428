SELECT a.run_id, a.stage, p.name AS agent, g.name AS good
FROM attempts a
JOIN runs r ON r.id = a.run_id
JOIN holdings h ON h.attempt_id = a.id
JOIN agents p ON p.instance_id = r.instance_id AND p.position = h.agent
JOIN goods g ON g.instance_id = r.instance_id AND g.position = h.good
JOIN counting c ON c.n <= coalesce(h.copies, 1)
