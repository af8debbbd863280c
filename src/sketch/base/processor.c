#include "sketch/base/processor.h"

static bool is_forced_portable;

void
processor_force_portable(bool force)
{
	is_forced_portable = force;
}

static bool
has_avx2(void)
{
#ifdef HAVE_AVX2_TWINS
	return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi") &&
		   __builtin_cpu_supports("bmi2") && __builtin_cpu_supports("popcnt");
#else
	return false;
#endif
}

bool
can_use_avx2(void)
{
	return !is_forced_portable && has_avx2();
}
