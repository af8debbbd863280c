#include "host.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Precedes each block.  The list is in order of allocation, newest first. */
typedef struct Block
{
	_Alignas(16) struct Block *newer;
	struct Block *older;
	size_t size;
	uint64_t serial;
} Block;

static Block blocks = {.newer = &blocks, .older = &blocks};
static uint64_t serial;
static size_t bytes;
static size_t peak_bytes;
static jmp_buf *catcher;
static Caught last;

static Block *
reallocated(Block *old, size_t size)
{
	Block *const block = realloc(old, sizeof(Block) + size);

	if (block == NULL)
		abort();
	block->size = size;
	bytes += size;
	peak_bytes = bytes > peak_bytes ? bytes : peak_bytes;
	return block;
}

static void *
linked(Block *block)
{
	block->newer->older = block;
	block->older->newer = block;
	return block + 1;
}

void *
mem_alloc(size_t size)
{
	Block *const block = reallocated(NULL, size);

	block->serial = ++serial;
	block->newer = &blocks;
	block->older = blocks.older;
	return linked(block);
}

void *
mem_zalloc(size_t size)
{
	return memset(mem_alloc(size), 0, size);
}

void *
mem_resize(void *block, size_t size)
{
	if (block == NULL)
		return mem_alloc(size);

	Block *const old = (Block *) block - 1;

	bytes -= old->size;
	return linked(reallocated(old, size));
}

void
mem_free(void *block)
{
	if (block == NULL)
		return;

	Block *const old = (Block *) block - 1;

	old->newer->older = old->older;
	old->older->newer = old->newer;
	bytes -= old->size;
	free(old);
}

static void
free_after(uint64_t first)
{
	for (Block *block = blocks.older; block->serial > first;)
	{
		Block *const older = block->older;

		mem_free(block + 1);
		block = older;
	}
}

void
allow_cancel(void)
{
}

void
raise_fault(Fault fault, const char *message, const char *detail, const char *hint)
{
	last.fault = fault;
	snprintf(last.text, sizeof last.text, "%s. %s %s", message, detail == NULL ? "" : detail,
			 hint == NULL ? "" : hint);
	if (catcher != NULL)
		longjmp(*catcher, 1);
	fprintf(stderr, "unexpected fault: %s\n", last.text);
	abort();
}

char *
formatted(const char *format, ...)
{
	char text[1024];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(text, sizeof text, format, arguments);
	va_end(arguments);

	const size_t size = strlen(text) + 1;

	return memcpy(mem_alloc(size), text, size);
}

bool
host_catch(void (*action)(void *argument), void *argument, Caught *caught)
{
	jmp_buf *const outer = catcher;
	const uint64_t first = serial;
	jmp_buf here;

	if (setjmp(here) == 0)
	{
		catcher = &here;
		action(argument);
		catcher = outer;
		return false;
	}
	catcher = outer;
	free_after(first);
	if (caught != NULL)
		*caught = last;
	return true;
}

size_t
host_bytes(void)
{
	return bytes;
}

size_t
host_peak_bytes(void)
{
	return peak_bytes;
}

void
host_reset_peak(void)
{
	peak_bytes = bytes;
}

void
host_free_all(void)
{
	free_after(0);
}
