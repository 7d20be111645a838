-- Makes the role that Beachmark connects as: it owns this database and its tables, and is no superuser.
-- Run it as a superuser, any number of times: psql --set password=SECRET --file postgres-role.sql DATABASE
\set ON_ERROR_STOP on

SELECT 'CREATE ROLE beachmark_app' WHERE NOT EXISTS (SELECT FROM pg_roles WHERE rolname = 'beachmark_app') \gexec
ALTER ROLE beachmark_app LOGIN NOSUPERUSER NOCREATEDB NOCREATEROLE PASSWORD :'password';
ALTER DATABASE :"DBNAME" OWNER TO beachmark_app;

-- The tables of an installation that connected as the superuser. Their sequences go with them.
SELECT format('ALTER TABLE public.%I OWNER TO beachmark_app', tablename)
FROM pg_tables WHERE schemaname = 'public' AND tableowner <> 'beachmark_app' \gexec
