#include "sketch/base/normal.h"

#include <math.h>

/* Newton's method on the logarithm of the two tails, which is concave: it closes from above. */
double
normal_z(double confidence)
{
	const double root_two = sqrt(2);
	const double root_two_over_pi = 0.79788456080286535588;
	const double wanted = log1p(-confidence);
	double z = sqrt(-2 * wanted);

	for (int round = 0; round < 20; round++)
	{
		const double tails = erfc(z / root_two);
		const double step =
			(log(tails) - wanted) * tails / (root_two_over_pi * exp(-z * z / 2));

		z += step;
		if (fabs(step) < 1e-12)
			break;
	}
	return z;
}
