#include "sketch/value/window.h"

#include "sketch/value/listed.h"

Count
window_count_as_stored(Window window, double z)
{
	size_t keys = 0;

	if (view_is_empty(window.view))
		return count_exactly(0);

	const Method *const method = window.view->header.settings.method;

	if (method_lists_keys(method) && list_covers(window.view, window.since, &keys))
		return count_exactly((double) keys);
	return count_rounded(method->count(window.view, window.since, z));
}

Window
window_narrow(Window window)
{
	if (window.view != NULL && is_rounded(&window.view->header.rounding) &&
		window.since < window.view->header.horizon)
		window.since = window.view->header.horizon;
	return window;
}

Window
window_wide(Window window)
{
	if (window.view != NULL)
		window.since =
			rounding_reach(&window.view->header.rounding, window_narrow(window).since);
	return window;
}

bool
window_starts_in_bin(Window window)
{
	return window_wide(window).since != window_narrow(window).since;
}

Count
window_count(Window window, double z)
{
	const Count narrow = window_count_as_stored(window_narrow(window), z);

	if (!window_starts_in_bin(window))
		return narrow;
	return count_between(narrow, window_count_as_stored(window_wide(window), z));
}

double
window_keys(Window window)
{
	return window_count_as_stored(window_narrow(window), 0).estimate;
}
