SELECT r.id AS run_id, u.rule, p.name AS agent, g.name AS good, u.least, u.most
FROM runs r
JOIN rule_rows u ON u.instance_id = r.instance_id
LEFT JOIN agents p ON p.instance_id = r.instance_id AND p.position = u.agent
LEFT JOIN goods g ON g.instance_id = r.instance_id AND g.position = u.good
