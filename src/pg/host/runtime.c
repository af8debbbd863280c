/*
 * The core's host inside the server: memory contexts, ereport and interrupts.
 */
#include "pg/host/dcsw.h"

#include "lib/stringinfo.h"
#include "miscadmin.h"
#include "sketch/base/runtime.h"

#define ZEROED_AT_ONCE ((size_t) 4 << 20)

void *
mem_alloc(size_t size)
{
	return palloc_extended(size, MCXT_ALLOC_HUGE);
}

/* Touching a huge block for the first time can take seconds, so it is zeroed in parts. */
void *
mem_zalloc(size_t size)
{
	char *const block = mem_alloc(size);
	size_t done = 0;

	for (; size - done > ZEROED_AT_ONCE; done += ZEROED_AT_ONCE)
	{
		memset(block + done, 0, ZEROED_AT_ONCE);
		allow_cancel();
	}
	memset(block + done, 0, size - done);
	return block;
}

void *
mem_resize(void *block, size_t size)
{
	return block == NULL ? mem_alloc(size) : repalloc_huge(block, size);
}

void
mem_free(void *block)
{
	if (block != NULL)
		pfree(block);
}

void
allow_cancel(void)
{
	CHECK_FOR_INTERRUPTS();
}

void
raise_fault(Fault fault, const char *message, const char *detail, const char *hint)
{
	static const int sqlstates[] = {
		[FAULT_SYNTAX] = ERRCODE_INVALID_TEXT_REPRESENTATION,
		[FAULT_PARAMETER] = ERRCODE_INVALID_PARAMETER_VALUE,
		[FAULT_MISMATCH] = ERRCODE_DATA_EXCEPTION,
		[FAULT_DAMAGED] = ERRCODE_INVALID_BINARY_REPRESENTATION,
		[FAULT_LIMIT] = ERRCODE_PROGRAM_LIMIT_EXCEEDED,
		[FAULT_OVERFLOW] = ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE,
		[FAULT_UNSUPPORTED] = ERRCODE_FEATURE_NOT_SUPPORTED,
	};

	ereport(ERROR, errcode(sqlstates[fault]), errmsg("%s", message),
			detail == NULL ? 0 : errdetail("%s", detail),
			hint == NULL ? 0 : errhint("%s", hint));
	pg_unreachable();
}

char *
formatted(const char *format, ...)
{
	for (size_t size = 64;;)
	{
		char *const text = palloc(size);
		va_list arguments;

		va_start(arguments, format);

		const size_t needed = pvsnprintf(text, size, format, arguments);

		va_end(arguments);
		if (needed < size)
			return text;
		pfree(text);
		size = needed;
	}
}
