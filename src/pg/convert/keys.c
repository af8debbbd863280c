#include "pg/host/dcsw.h"

#include "access/detoast.h"
#include "access/transam.h"
#include "catalog/namespace.h"
#include "catalog/pg_type.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "nodes/execnodes.h"
#include "nodes/nodeFuncs.h"
#include "pg/convert/calls.h"
#include "pg/convert/canonical.h"
#include "pg/convert/keys.h"
#include "sketch/base/runtime.h"
#include "utils/builtins.h"
#include "utils/uuid.h"

/* How much of a long key is converted between two looks for a cancel. */
#define CONVERTED_AT_ONCE ((size_t) 1 << 16)

struct KeyReader
{
	Oid type; /* a base type */
	bool converts;
	FmgrInfo to_utf8; /* all zeroes if there is no such conversion */
	Printer *printer;
	Printout last; /* the last key that was printed, or that could not be converted */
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
	KeyReader *const reader = palloc0(sizeof(KeyReader));

	reader->printer = printer_create(type, collation);
	reader->type = reader->printer->type;
	reader->converts = needs_conversion();
	if (reader->converts)
	{
		const Oid function = FindDefaultConversionProc(GetDatabaseEncoding(), PG_UTF8);

		if (OidIsValid(function))
			fmgr_info(function, &reader->to_utf8);
	}
	return reader;
}

static bool
is_ascii(const char *text, size_t length)
{
	char all = 0;

	for (size_t i = 0; i < length; i++)
	{
		all |= text[i];
		allow_cancel_at(i);
	}
	return !IS_HIGHBIT_SET(all);
}

/* Appends as many whole characters as have a UTF-8 form, and returns their size in `text`. */
static size_t
append_utf8(KeyReader *reader, const char *text, size_t length, StringInfo utf8)
{
	if (!OidIsValid(reader->to_utf8.fn_oid))
		return 0;
	enlargeStringInfo(utf8, (int) length * MAX_CONVERSION_GROWTH);

	char *const end = utf8->data + utf8->len;
	const Datum converted =
		FunctionCall6(&reader->to_utf8, Int32GetDatum(GetDatabaseEncoding()),
					  Int32GetDatum(PG_UTF8), CStringGetDatum(text), CStringGetDatum(end),
					  Int32GetDatum((int) length), BoolGetDatum(true));

	utf8->len += (int) strlen(end);
	return DatumGetInt32(converted);
}

static Printout
empty_printout(void)
{
	/* Most keys are short. */
	return (Printout){.text = {.data = palloc0(64), .maxlen = 64}};
}

static pg_noinline KeyProblem
read_converted(KeyReader *reader, const char *text, size_t length, Key *key)
{
	Printout utf8 = empty_printout();

	for (size_t done = 0; done < length;)
	{
		const size_t part = Min(length - done, CONVERTED_AT_ONCE);
		const size_t converted = append_utf8(reader, text + done, part, &utf8.text);

		if (converted == 0)
		{
			reader->last = empty_printout();
			appendBinaryStringInfo(&reader->last.text, text + done, (int) part);
			return KEY_NOT_CONVERTIBLE;
		}
		if (!printout_has_room(&utf8, 0))
			return utf8.problem;
		done += converted;
		allow_cancel();
	}
	*key = key_from_text(utf8.text.data, utf8.text.len);
	return KEY_IS_FINE;
}

static inline KeyProblem
read_server_text(KeyReader *reader, const char *text, size_t length, Key *key)
{
	if (length > KEY_SIZE_LIMIT)
		return KEY_TOO_LARGE;
	if (reader->converts && !is_ascii(text, length))
		return read_converted(reader, text, length, key);
	*key = key_from_text(text, length);
	return KEY_IS_FINE;
}

static inline KeyProblem
read_text(KeyReader *reader, Datum value, Key *key)
{
	const text *string = (const text *) DatumGetPointer(value);

	if (VARATT_IS_EXTERNAL(string) || VARATT_IS_COMPRESSED(string))
	{
		if (toast_raw_datum_size(value) > KEY_SIZE_LIMIT + VARHDRSZ)
			return KEY_TOO_LARGE;
		string = DatumGetTextPP(value);
	}
	return read_server_text(reader, VARDATA_ANY(string), VARSIZE_ANY_EXHDR(string), key);
}

static pg_noinline KeyProblem
read_printed(KeyReader *reader, Datum value, Key *key)
{
	reader->last = empty_printout();
	if (!printer_append(reader->printer, value, &reader->last))
		return reader->last.problem;
	return read_server_text(reader, reader->last.text.data, reader->last.text.len, key);
}

/* The common types are read directly.  They get the same key as their canonical text would. */
static inline KeyProblem
read_key(KeyReader *reader, Datum value, Key *key)
{
	switch (reader->type)
	{
		case INT2OID:
			*key = (Key){.kind = KEY_INTEGER, .integer = DatumGetInt16(value)};
			return KEY_IS_FINE;
		case INT4OID:
			*key = (Key){.kind = KEY_INTEGER, .integer = DatumGetInt32(value)};
			return KEY_IS_FINE;
		case INT8OID:
			*key = (Key){.kind = KEY_INTEGER, .integer = DatumGetInt64(value)};
			return KEY_IS_FINE;
		case UUIDOID:
			key->kind = KEY_UUID;
			memcpy(key->uuid, DatumGetUUIDP(value)->data, KEY_UUID_SIZE);
			return KEY_IS_FINE;
		case TEXTOID:
		case VARCHAROID:
			return read_text(reader, value, key);
		default:
			return read_printed(reader, value, key);
	}
}

static const char *const problem_phrases[] = {
	[KEY_IS_FINE] = NULL,
	[KEY_TOO_LARGE] = "key is too large",
	[KEY_TOO_DEEP] = "key is nested too deeply",
	[KEY_HAS_REFUSED_PART] = "key has a field that cannot be part of a key",
	[KEY_NOT_CONVERTIBLE] = "key cannot be converted to UTF-8",
};

const char *
key_try_read(KeyReader *reader, Datum value, Key *key)
{
	return problem_phrases[read_key(reader, value, key)];
}

static pg_noinline _Noreturn void
refuse_key(const KeyReader *reader, KeyProblem problem)
{
	if (problem == KEY_HAS_REFUSED_PART)
		printer_refuse(reader->last.refused);
	if (problem == KEY_NOT_CONVERTIBLE)
	{
		/* The server's own error names the character. */
		pg_server_to_any(reader->last.text.data, reader->last.text.len, PG_UTF8);
		ereport(ERROR, errcode(ERRCODE_UNTRANSLATABLE_CHARACTER),
				errmsg("%s", problem_phrases[problem]));
	}
	ereport(
		ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED), errmsg("%s", problem_phrases[problem]),
		problem == KEY_TOO_DEEP
			? errdetail("A key can have %d levels of rows, arrays and ranges.", KEY_DEPTH_LIMIT)
			: errdetail("A key can take %zu MB, both as a value and as text.",
						KEY_SIZE_LIMIT >> 20),
		errhint("Count something that stands for it, such as an id or an md5() digest."));
	pg_unreachable();
}

Key
key_read(KeyReader *reader, Datum value)
{
	Key key;
	const KeyProblem problem = read_key(reader, value, &key);

	if (unlikely(problem != KEY_IS_FINE))
		refuse_key(reader, problem);
	return key;
}

void
key_check_cast(Node *argument)
{
	Node *const written = strip_implicit_coercions(argument);
	const Oid type = exprType(written);
	ListCell *cell = NULL;

	check_stack_depth();
	calls_watch();
	printer_create(type >= FirstNormalObjectId ? type : exprType(argument),
				   exprCollation(argument));

	/* The type record says nothing of its fields. */
	if (IsA(written, RowExpr) && type == RECORDOID)
		foreach (cell, ((const RowExpr *) written)->args)
			key_check_cast(lfirst(cell));
}

/* A window node does not say which of its functions is calling, so check all of ours. */
static void
check_window_casts(const WindowAggState *node)
{
	ListCell *cell = NULL;

	foreach (cell, node->funcs)
	{
		const WindowFunc *const call = ((WindowFuncExprState *) lfirst(cell))->wfunc;

		if (call->args != NIL && is_keyed_aggregate(call->winfnoid))
			key_check_cast(linitial(call->args));
	}
}

void
key_check_aggregate_cast(FunctionCallInfo fcinfo)
{
	const Aggref *const call = AggGetAggref(fcinfo);

	if (call != NULL && call->args != NIL)
		key_check_cast((Node *) linitial_node(TargetEntry, call->args)->expr);
	else if (AggCheckCallContext(fcinfo, NULL) == AGG_CONTEXT_WINDOW)
		check_window_casts((const WindowAggState *) fcinfo->context);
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
