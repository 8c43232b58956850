// What differs between PostgreSQL, MySQL and SQLite.

/** @internal In the statements, {table} is the quoted name. Parameters come from `names`. */
export interface Dialect {
  family: "postgres" | "mysql" | "sqlite";
  id: string;
  text: string;
  /** The parameters of `columns` and `uniques`. `schema` is null for a name that has none. */
  names(schema: string | null, table: string, quoted: string): unknown[];
  /** Gives each column's name, type, most characters or 0, and whether it may be NULL. */
  columns: string;
  /** Gives a row for each unique index of several columns. */
  uniques: string;
  /** Makes other writers of the table wait until the transaction ends, and holds up no reader. */
  lock: string;
  /** The isolation that the lock needs, whatever the server's default. */
  isolation?: "READ COMMITTED" | "REPEATABLE READ";
  /** Has the server end the transaction, and so free the lock, if this side goes silent. */
  limitIdling?: string;
  /** Takes that back after the transaction, where it outlasts one. */
  allowIdling?: string;
}

const IDLE_SECONDS = 15;

const postgres: Dialect = {
  family: "postgres",
  id: "bigserial PRIMARY KEY",
  text: "text",
  names: (_schema, _table, quoted) => [quoted],
  columns: `SELECT attname AS name, atttypid::regtype::text AS type, NOT attnotnull AS nullable,
    CASE WHEN atttypid IN ('varchar'::regtype, 'bpchar'::regtype) THEN GREATEST(atttypmod - 4, 0) ELSE 0 END AS most
    FROM pg_attribute WHERE attrelid = to_regclass($1) AND attnum > 0 AND NOT attisdropped ORDER BY attnum`,
  uniques: "SELECT 1 FROM pg_index WHERE indrelid = to_regclass($1) AND indisunique AND indnatts > 1",
  lock: "LOCK TABLE {table} IN SHARE ROW EXCLUSIVE MODE",
  isolation: "READ COMMITTED",
  limitIdling: `SET LOCAL idle_in_transaction_session_timeout = '${IDLE_SECONDS}s'`,
};

const inMySQLTable = "table_schema = COALESCE(?, DATABASE()) AND table_name = ?";

const mysql: Dialect = {
  family: "mysql",
  id: "bigint unsigned AUTO_INCREMENT PRIMARY KEY",
  text: "varchar(255) CHARACTER SET utf8mb4 COLLATE utf8mb4_bin",
  names: (schema, table) => [schema, table],
  columns: `SELECT column_name AS name, data_type AS type, is_nullable = 'YES' AS nullable,
    COALESCE(character_maximum_length, 0) AS most
    FROM information_schema.columns WHERE ${inMySQLTable} ORDER BY ordinal_position`,
  uniques: `SELECT 1 FROM information_schema.statistics WHERE non_unique = 0 AND seq_in_index = 2 AND ${inMySQLTable}`,
  // The first row stands for the table, since LOCK TABLES would commit. In an empty table this locks a gap, so that
  // of two writers who insert, one is rolled back and tries again.
  lock: "SELECT id FROM {table} ORDER BY id LIMIT 1 FOR UPDATE",
  isolation: "REPEATABLE READ",
  limitIdling: `SET @polyperm_wait = @@session.wait_timeout, SESSION wait_timeout = ${IDLE_SECONDS}`,
  allowIdling: "SET SESSION wait_timeout = @polyperm_wait, @polyperm_wait = NULL",
};

const sqlite: Dialect = {
  family: "sqlite",
  id: "integer PRIMARY KEY AUTOINCREMENT",
  text: "text",
  names: (schema, table) => [table, schema],
  // SQLite keeps a whole value, whatever length its column declares.
  columns: `SELECT name, type, NOT "notnull" AS nullable, 0 AS most FROM pragma_table_info(?, ?)`,
  uniques: `SELECT 1 FROM pragma_index_list(?, ?) AS list CROSS JOIN pragma_index_info(list.name) AS info
    WHERE list."unique" AND info.seqno = 1`,
  // SQLite waits for another writer only if the transaction has not read yet.
  lock: "DELETE FROM {table} WHERE 1 = 0",
};

/** @internal By TypeORM's name for the driver. */
export const dialects: Record<string, Dialect> = {
  postgres,
  mysql,
  mariadb: mysql,
  sqlite,
  "better-sqlite3": sqlite,
  sqljs: sqlite,
};
