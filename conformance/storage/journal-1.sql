CREATE TABLE TABLE_NAME_journal (revision bigint NOT NULL PRIMARY KEY, token varchar(32) NOT NULL, notices integer NOT NULL, changes text NOT NULL, time_ms bigint NOT NULL, actor text, reason text);
INSERT INTO TABLE_NAME_journal VALUES (1, 'K3TQ7XW2', 1, '[{"kind":"add","ptype":"p","rules":[["zoë","vault","open"],["clerks","ledger"]]},{"kind":"add","ptype":"g","rules":[["ida","clerks"]]}]', 1798176000000, 'ida', 'ticket 7');
INSERT INTO TABLE_NAME_journal VALUES (2, '9f04c1be', 0, '[{"kind":"update","ptype":"p","old":[["zoë","vault","open"]],"rules":[["zoë","vault","lock"]]}]', 1798176001000, NULL, NULL);
INSERT INTO TABLE_NAME_journal VALUES (3, '5d1a77e0', 0, '[{"kind":"remove","ptype":"g","rules":[["ida","clerks"]]}]', 1798176002000, NULL, NULL)
