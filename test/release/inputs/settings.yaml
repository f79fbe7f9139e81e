to: schema.sql
dir: migrations
sum: migrations/atlas.sum
exclude: [legacy_*]
online: false
latest: 2
revisionsTable: schemaplan_revisions

env:
  production:
    url: ${RELEASE_DATABASE_URL}
    txMode: file
    execOrder: linear
    allowUnknown: false
    lock-timeout: 1m30s
    ddl_lock_timeout: ${RELEASE_DDL_TIMEOUT:-20s}
    ddlRetries: 3
    wait: 5
    concurrency: 2
