/*
 * The ways into and out of the type dcsw.  Whatever comes in is fully checked.
 *
 * Checked bytes are canonical, so sending, comparing and hashing are bytea's.
 */
#include "pg/host/dcsw.h"

#include "libpq/pqformat.h"
#include "nodes/nodes.h"
#include "pg/convert/value.h"
#include "pg/functions/typmod.h"
#include "sketch/value/textform.h"

static Datum
parse_value(const char *text, int32 typmod)
{
	Writer out = value_writer();

	textform_parse(text, strlen(text), &out);

	const Datum value = value_from_writer(&out);
	const Settings settings = value_settings(value);

	typmod_check(&settings, typmod);
	return value;
}

/* Parsing holds nothing but memory, so its errors can be caught without a subtransaction. */
static Datum
parse_value_softly(const char *text, int32 typmod, Node *context)
{
	MemoryContext caller = CurrentMemoryContext;
	ErrorData *volatile error = NULL;
	volatile Datum value = 0;

	PG_TRY();
	{
		value = parse_value(text, typmod);
	}
	PG_CATCH();
	{
		const int category = ERRCODE_TO_CATEGORY(geterrcode());

		if (category != ERRCODE_DATA_EXCEPTION && category != ERRCODE_FEATURE_NOT_SUPPORTED &&
			category != ERRCODE_PROGRAM_LIMIT_EXCEEDED)
			PG_RE_THROW();
		MemoryContextSwitchTo(caller);
		error = CopyErrorData();
		FlushErrorState();
	}
	PG_END_TRY();
	if (error != NULL)
		errsave(context, errcode(error->sqlerrcode), errmsg("%s", error->message),
				error->detail == NULL ? 0 : errdetail("%s", error->detail),
				error->hint == NULL ? 0 : errhint("%s", error->hint));
	return value;
}

SQL_FUNCTION(dcsw_in);
Datum
dcsw_in(PG_FUNCTION_ARGS)
{
	if (wants_soft_errors(fcinfo))
		return parse_value_softly(PG_GETARG_CSTRING(0), PG_GETARG_INT32(2), fcinfo->context);
	return parse_value(PG_GETARG_CSTRING(0), PG_GETARG_INT32(2));
}

SQL_FUNCTION(dcsw_out);
Datum
dcsw_out(PG_FUNCTION_ARGS)
{
	const View view = value_open(PG_GETARG_DATUM(0));

	PG_RETURN_CSTRING(textform_print(&view));
}

static Datum
value_from_bytes(const char *bytes, size_t size, int32 typmod)
{
	const View view = sketch_open_verified(reader_over((const uint8_t *) bytes, size));
	Writer out = value_writer();

	typmod_check(&view.header.settings, typmod);
	write_bytes(&out, bytes, size);
	return value_from_writer(&out);
}

SQL_FUNCTION(dcsw_recv);
Datum
dcsw_recv(PG_FUNCTION_ARGS)
{
	StringInfo message = (StringInfo) PG_GETARG_POINTER(0);
	const int size = message->len - message->cursor;

	return value_from_bytes(pq_getmsgbytes(message, size), size, PG_GETARG_INT32(2));
}

SQL_FUNCTION(dcsw_from_bytea);
Datum
dcsw_from_bytea(PG_FUNCTION_ARGS)
{
	const bytea *const bytes = PG_GETARG_BYTEA_PP(0);

	return value_from_bytes(VARDATA_ANY(bytes), VARSIZE_ANY_EXHDR(bytes), -1);
}
