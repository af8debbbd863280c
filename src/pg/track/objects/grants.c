#include "pg/host/dcsw.h"

#include "executor/spi.h"
#include "pg/track/objects/grants.h"
#include "pg/track/objects/sqltext.h"

/* `command` is a template for format(), of the relation, role, privilege and grant option. */
static const char *
command_for_each_grant(Oid relation, const char *command)
{
	sql_select(
		psprintf("SELECT string_agg(format('%s', oid::regclass,"
				 "  CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END,"
				 "  privilege_type, CASE WHEN is_grantable THEN 'WITH GRANT OPTION' END), ';')"
				 " FROM pg_class, aclexplode(relacl) WHERE oid = %u AND grantee <> relowner",
				 command, relation));
	return SPI_getvalue(SPI_tuptable->vals[0], SPI_tuptable->tupdesc, 1);
}

void
grants_revoke_defaults(Oid relation)
{
	const char *const commands =
		command_for_each_grant(relation, "REVOKE %3$s ON %1$s FROM %2$s");

	if (commands != NULL)
		sql_run(commands);
}

const char *
grants_as_sql(Oid relation)
{
	return command_for_each_grant(relation, "GRANT %3$s ON %1$s TO %2$s %4$s");
}
