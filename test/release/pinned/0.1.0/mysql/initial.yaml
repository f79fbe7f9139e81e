dialect: mysql
dir: "migrations"

# Chosen with --env. Variables come from the environment or from .env.
env:
  production:
    url: ${PRODUCTION_DATABASE_URL}
