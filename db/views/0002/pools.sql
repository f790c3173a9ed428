SELECT a.run_id, a.stage, p.pool, g.name AS good
FROM attempts a
JOIN runs r ON r.id = a.run_id
JOIN pool_goods p ON p.attempt_id = a.id
JOIN goods g ON g.instance_id = r.instance_id AND g.position = p.good
JOIN counting c ON c.n <= coalesce(p.copies, 1)
