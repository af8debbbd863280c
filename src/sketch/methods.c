#include "sketch/value/method.h"

#include "sketch/base/words.h"

static const Method *const methods[] = {
	&pcsa_method, &sefm_method, &skyband_method, &exact_method, &frequency_method,
};

#define METHOD_COUNT (sizeof methods / sizeof methods[0])

const Method *
method_by_id(unsigned id)
{
	for (size_t i = 0; i < METHOD_COUNT; i++)
		if (methods[i]->id == id)
			return methods[i];
	return NULL;
}

const Method *
method_by_name(const char *name, size_t length)
{
	const Word word = {.text = name, .length = length};
	const char *names = methods[0]->name;

	for (size_t i = 0; i < METHOD_COUNT; i++)
		if (word_is(word, methods[i]->name))
			return methods[i];
	for (size_t i = 1; i < METHOD_COUNT; i++)
		names = formatted("%s, %s", names, methods[i]->name);
	raise_fault(FAULT_PARAMETER, formatted("unknown sketch method \"%s\"", word_shown(word)),
				NULL, formatted("The methods are %s.", names));
}
