#include "pg/host/dcsw.h"

#include "access/transam.h"
#include "catalog/pg_type.h"
#include "mb/pg_wchar.h"
#include "nodes/execnodes.h"
#include "nodes/nodeFuncs.h"
#include "pg/convert/canonical.h"
#include "pg/convert/keys.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/uuid.h"

struct KeyReader
{
	Oid type; /* a base type */
	bool converts;
	Printer *printer;
};

/* In SQL_ASCII the bytes have no known meaning, and are taken as they are. */
static bool
needs_conversion(void)
{
	return GetDatabaseEncoding() != PG_UTF8 && GetDatabaseEncoding() != PG_SQL_ASCII;
}

KeyReader *
key_reader_create(Oid type, Oid collation)
{
	KeyReader *const reader = palloc(sizeof(KeyReader));

	reader->printer = printer_create(type, collation);
	reader->type = reader->printer->type;
	reader->converts = needs_conversion();
	return reader;
}

static bool
is_ascii(const char *text, size_t length)
{
	char all = 0;

	for (size_t i = 0; i < length; i++)
		all |= text[i];
	return !IS_HIGHBIT_SET(all);
}

static Key
key_from_server_text(const KeyReader *reader, const char *text, size_t length)
{
	if (!reader->converts || is_ascii(text, length))
		return key_from_text(text, length);

	const char *const utf8 = pg_server_to_any(text, (int) length, PG_UTF8);

	return key_from_text(utf8, utf8 == text ? length : strlen(utf8));
}

/* The common types skip the printer, and get the key that their text would. */
Key
key_read(KeyReader *reader, Datum value)
{
	switch (reader->type)
	{
		case INT2OID:
			return (Key){.kind = KEY_INTEGER, .integer = DatumGetInt16(value)};
		case INT4OID:
			return (Key){.kind = KEY_INTEGER, .integer = DatumGetInt32(value)};
		case INT8OID:
			return (Key){.kind = KEY_INTEGER, .integer = DatumGetInt64(value)};
		case UUIDOID:
		{
			Key key = {.kind = KEY_UUID};

			memcpy(key.uuid, DatumGetUUIDP(value)->data, KEY_UUID_SIZE);
			return key;
		}
		case TEXTOID:
		case VARCHAROID:
		{
			const text *const string = DatumGetTextPP(value);

			return key_from_server_text(reader, VARDATA_ANY(string), VARSIZE_ANY_EXHDR(string));
		}
		default:
		{
			const StringInfoData printed = printer_text(reader->printer, value);

			return key_from_server_text(reader, printed.data, printed.len);
		}
	}
}

void
key_check_cast(Node *argument)
{
	const Oid type = exprType(strip_implicit_coercions(argument));

	printer_create(type >= FirstNormalObjectId ? type : exprType(argument),
				   exprCollation(argument));
}

/* A window node does not say which of its functions is calling, so check all of ours. */
static void
check_window_casts(const WindowAggState *node, Oid transition)
{
	ListCell *cell = NULL;

	foreach (cell, node->funcs)
	{
		const WindowFunc *const call = ((WindowFuncExprState *) lfirst(cell))->wfunc;
		const char *const name = get_func_name(call->winfnoid);

		if (get_func_namespace(call->winfnoid) == get_func_namespace(transition) &&
			(strcmp(name, "dcsw_agg") == 0 || strcmp(name, "dcsw_distinct") == 0))
			key_check_cast(linitial(call->args));
	}
}

void
key_check_aggregate_cast(FunctionCallInfo fcinfo)
{
	const Aggref *const call = AggGetAggref(fcinfo);

	if (call != NULL)
		key_check_cast((Node *) linitial_node(TargetEntry, call->args)->expr);
	else if (fcinfo->context != NULL && IsA(fcinfo->context, WindowAggState))
		check_window_casts((const WindowAggState *) fcinfo->context, fcinfo->flinfo->fn_oid);
}

text *
key_to_text(const Key *key)
{
	char buffer[KEY_PRINT_SIZE];
	size_t length = 0;
	const char *const utf8 = key_text(key, buffer, &length);
	const char *const converted = GetDatabaseEncoding() == PG_SQL_ASCII
									  ? utf8
									  : pg_any_to_server(utf8, (int) length, PG_UTF8);

	return converted == utf8 ? cstring_to_text_with_len(utf8, (int) length)
							 : cstring_to_text(converted);
}
